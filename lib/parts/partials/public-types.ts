/** A match so far. A container is the same object each time. */
export interface PartialValue<T = unknown> {
  value: T;
  done: boolean;
}
