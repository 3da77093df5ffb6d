import { InputError, LimitError, SluiceError, withStatus } from '../core/support/errors.js';
import { isInflationError } from '../io/codecs.js';
import type { HttpError } from './options.js';

export function isHttpError(error: unknown): error is HttpError {
  return error instanceof SluiceError && 'status' in error;
}

export function unsupported(what: 'type' | 'encoding' | 'charset', message: string): HttpError {
  return withStatus(new SluiceError('UNSUPPORTED_BODY', message), 415, `${what}.unsupported`);
}

export function tooLarge(limit: number): HttpError {
  return withStatus(new LimitError('limit', `The body is longer than ${limit} bytes`), 413, 'entity.too.large');
}

export function tooMuchHeld(maxHeldBytes: number): HttpError {
  const error = new LimitError('maxHeldBytes', `More than ${maxHeldBytes} bytes of the body would be held`);
  return withStatus(error, 413, 'entity.too.large');
}

export function discarded(): HttpError {
  const hint = 'Read request.matches once, before the response ends.';
  const error = new SluiceError('REQUEST_ABORTED', 'The rest of the body has been discarded.', { hint });
  return withStatus(error, 400, 'request.aborted');
}

/** Another plugin's error has a status of its own. */
export function brokenOff(cause: unknown): Error {
  if (cause instanceof Error && 'statusCode' in cause) return cause;
  const error = new SluiceError('REQUEST_ABORTED', 'The request broke off before its end.', { cause });
  return withStatus(error, 400, 'request.aborted');
}

export function alreadyRead(hint = 'Mount json-sluice before it.'): HttpError {
  const error = new SluiceError('UNSUPPORTED_BODY', 'Something else has read the body before the filter.', { hint });
  return withStatus(error, 500, 'stream.not.readable');
}

/** The cause may quote the signature that was expected, so it stays out of the message. */
export function unverified(cause: unknown): HttpError {
  const error = new SluiceError('VERIFICATION_FAILED', 'The body has failed verification.', { cause });
  return withStatus(error, 403, 'entity.verify.failed');
}

export function undecided(cause: unknown): HttpError {
  const error = new SluiceError('UNFILTERABLE_RESPONSE', 'It could not be decided whether a filter applies.', {
    cause,
  });
  return withStatus(error, 500, 'filter.undecided');
}

export function malformed(message: string, cause: unknown): HttpError {
  return withStatus(new SluiceError('INVALID_JSON', message, { cause }), 400, 'entity.parse.failed');
}

/** Gives a fault in a request's body its status. Other errors are not the client's, and stay as they are. */
export function blameClient(error: unknown): unknown {
  if (error instanceof InputError)
    return withStatus(error, 400, error.code === 'SCHEMA_VIOLATION' ? 'entity.invalid' : 'entity.parse.failed');
  if (error instanceof LimitError) return withStatus(error, 413, 'entity.too.large');
  if (!isInflationError(error)) return error;
  const message = `The body is not what its Content-Encoding says: ${(error as Error).message}.`;
  return withStatus(new SluiceError('INVALID_ENCODING', message, { cause: error }), 400, 'entity.parse.failed');
}

/** The same for a response's body. The cause may quote the body, so it stays out of the message, which a client may see. */
export function blameServer(error: unknown): unknown {
  if (error instanceof SluiceError ? error.code === 'UNFILTERABLE_RESPONSE' : !isInflationError(error)) return error;
  return unfilterable(error);
}

export function unfilterable(error: unknown): HttpError {
  const wrapped = new SluiceError('UNFILTERABLE_RESPONSE', 'The response could not be filtered.', { cause: error });
  return withStatus(wrapped, 500, 'response.unfilterable');
}
