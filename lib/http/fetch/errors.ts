import { SluiceError } from '../../support/errors.js';
import type { HttpError } from '../errors.js';

export function isHttpError(error: unknown): error is HttpError {
  return error instanceof SluiceError && 'status' in error;
}

/** Nobody else will hear of a fault that is the server's, so it is logged. */
export function responseFor(error: HttpError): Response {
  const { status, code, message } = error;
  if (status >= 500) console.error(error);
  return Response.json({ statusCode: status, code, message }, { status });
}
