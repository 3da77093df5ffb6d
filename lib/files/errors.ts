import { LimitError, SluiceError } from '../core/support/errors.js';
import { isInflationError } from '../io/codecs.js';

export function withFile<E>(error: E, file: string): E {
  return error instanceof Error && !('file' in error) && Object.isExtensible(error)
    ? Object.assign(error, { file })
    : error;
}

/** Whether an error is the fault of one file, so that others could still be read. */
export function isAboutFile(error: unknown): boolean {
  if (error instanceof LimitError) return error.limit !== 'maxSummaryBytes';
  if (error instanceof SluiceError) return error.code !== 'THREAD_FAILED' && error.code !== 'NEW_COLUMN';
  return isInflationError(error) || 'syscall' in Object(error);
}
