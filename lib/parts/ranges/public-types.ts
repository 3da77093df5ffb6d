/** Among the options of a query on files. */
export interface ReadOptions {
  /** Only the records that begin from `start` up to `end`, in bytes, of one uncompressed file of lines. */
  readonly start?: number | undefined;
  readonly end?: number | undefined;
  /** Only the matches that begin at this offset of one file or later, also in the middle of a record. */
  readonly after?: number | undefined;
  /** `false` reads all of a file that has an index. */
  readonly index?: boolean | undefined;
  /** Gets the error of a file that cannot be read to its end. The matches before the fault count, and the next file is read. */
  readonly onFileError?: ((error: Error & { readonly file: string }) => void) | undefined;
}
