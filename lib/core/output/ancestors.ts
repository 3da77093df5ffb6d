import type { DocumentWriter } from './rewriter.js';

/** Writes the containers around the values that a pruned document keeps, with their names and commas. */
export class Ancestors {
  readonly #out: Pick<DocumentWriter, 'appendText' | 'leave'>;
  /** The containers that are open in the output, from the outermost on. `node` is the caller's own handle for one. */
  readonly open: { readonly node: unknown; readonly isArray: boolean; isEmpty: boolean }[] = [];

  constructor(out: Pick<DocumentWriter, 'appendText' | 'leave'>) {
    this.#out = out;
  }

  /** A child of the innermost container follows. In an object, an index is written as a name. */
  label(rawLabel: string | number): void {
    const parent = this.open.at(-1)!;
    if (!parent.isEmpty) this.#out.appendText(',');
    parent.isEmpty = false;
    if (!parent.isArray) this.#out.appendText(`"${rawLabel}":`);
  }

  begin(node: unknown, isArray: boolean): void {
    this.open.push({ node, isArray, isEmpty: true });
    this.#out.appendText(isArray ? '[' : '{');
  }

  /** Ends containers until only so many are open. */
  endDownTo(depth: number): void {
    while (this.open.length > depth) {
      this.#out.appendText(this.open.pop()!.isArray ? ']' : '}');
      this.#out.leave?.(this.open.length);
    }
  }
}
