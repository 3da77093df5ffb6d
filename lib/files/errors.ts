export function withFile<E>(error: E, file: string): E {
  return error instanceof Error && !('file' in error) && Object.isExtensible(error)
    ? Object.assign(error, { file })
    : error;
}
