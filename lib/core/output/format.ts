import type { ByteBuilder, Slab } from '../support/bytes.js';

/** Writes a sequence of items, each of which arrives as pieces of compact JSON. */
export interface Format {
  /** The byte between two items, if that is all there is to write. */
  readonly separator?: number | undefined;
  /** Items that another sink has made follow. Returns how many of their first bytes to leave out. */
  resume?(): number;
  begin(): void;
  text(source: Slab, from: number, to: number): void;
  end(): void;
  /** No more items follow. This is not called after a fault, so broken output does not look complete. */
  finish(): void;
}

type Delimiters = Partial<Record<'opening' | 'before' | 'after' | 'between' | 'closing', string>>;

/** Items as they are, with fixed text around them. */
export class Delimited implements Format {
  readonly separator: number | undefined;
  readonly #out: ByteBuilder;
  readonly #delimiters: Delimiters;
  #isEmpty = true;

  constructor(out: ByteBuilder, delimiters: Delimiters) {
    const { after = '', between = '', before = '' } = delimiters;
    const gap = after + between + before;
    this.separator = gap.length === 1 ? gap.charCodeAt(0) : undefined;
    this.#out = out;
    this.#delimiters = delimiters;
  }

  resume(): number {
    if (!this.#isEmpty) return 0;
    this.#isEmpty = false;
    this.#write(this.#delimiters.opening);
    return this.#delimiters.between?.length ?? 0;
  }

  begin(): void {
    this.#write(this.#isEmpty ? this.#delimiters.opening : this.#delimiters.between);
    this.#write(this.#delimiters.before);
    this.#isEmpty = false;
  }

  text(source: Slab, from: number, to: number): void {
    this.#out.copy(source, from, to);
  }

  end(): void {
    this.#write(this.#delimiters.after);
  }

  finish(): void {
    if (this.#isEmpty) this.#write(this.#delimiters.opening);
    this.#write(this.#delimiters.closing);
  }

  #write(delimiter: string | undefined): void {
    if (delimiter?.length === 1) this.#out.push(delimiter.charCodeAt(0));
    else if (delimiter) this.#out.appendText(delimiter);
  }
}
