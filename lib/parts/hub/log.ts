/** A record, as far as its subscribers know it. Records are numbered from 1. */
export interface Published {
  readonly number: number;
  /** The publisher's own, if it has given one. */
  readonly id: string | undefined;
  readonly event: string;
}

interface Entry {
  readonly record: Published;
  readonly json: string;
  readonly bytes: number;
}

/** What an entry costs beside its text. */
const ENTRY_BYTES = 160;

/** Numbers the records, and keeps the newest for those who come back. */
export class Log {
  newest: Published = { number: 0, id: undefined, event: '' };
  /** The newest record that is gone. All behind it are kept. */
  #base = this.newest;
  readonly #entries = new Map<number, Entry>();
  /** If an id is used twice, it stands for the first record, so that resuming can repeat records but not lose any. */
  readonly #numbers = new Map<string, number>();
  readonly #capacity: number;
  readonly #maxBytes: number;
  #bytes = 0;
  #prefix = '';

  constructor(capacity: number, maxBytes: number) {
    this.#capacity = capacity;
    this.#maxBytes = maxBytes;
  }

  /** `source` is asked for its text only if that is kept. */
  add(source: { readonly text: string; readonly size: number }, id: string | undefined, event: string): Published {
    const record = { number: this.newest.number + 1, id, event };
    this.newest = record;
    if (this.#capacity === 0) {
      this.#base = record;
      return record;
    }
    const bytes = source.size + (id?.length ?? 0) + event.length + ENTRY_BYTES;
    this.#entries.set(record.number, { record, json: source.text, bytes });
    if (id !== undefined && !this.#numbers.has(id)) this.#numbers.set(id, record.number);
    this.#bytes += bytes;
    while (this.#entries.size > this.#capacity || this.#bytes > this.#maxBytes) this.#forgetOldest();
    return record;
  }

  at(number: number): Entry | undefined {
    return this.#entries.get(number);
  }

  idOf({ id, number }: Published): string {
    return id ?? this.#ownPrefix + number;
  }

  /** The number of the record behind an id, if that and all later ones are kept. */
  behind(id: string): number | undefined {
    const prefix = this.#ownPrefix;
    const own = id.startsWith(prefix) && /^\d+$/.test(id.slice(prefix.length)) ? Number(id.slice(prefix.length)) : -1;
    const number = id === this.#base.id ? this.#base.number : (this.#numbers.get(id) ?? own);
    return number >= this.#base.number && number <= this.newest.number ? number + 1 : undefined;
  }

  /** It is made late, since Cloudflare Workers have no random values while a module loads. */
  get #ownPrefix(): string {
    this.#prefix ||= `${Array.from(crypto.getRandomValues(new Uint32Array(3)), (n) => n.toString(36)).join('')}-`;
    return this.#prefix;
  }

  #forgetOldest(): void {
    const { record, bytes } = this.#entries.get(this.#base.number + 1)!;
    this.#entries.delete(record.number);
    if (this.#numbers.get(record.id!) === record.number) this.#numbers.delete(record.id!);
    this.#bytes -= bytes;
    this.#base = record;
  }
}
