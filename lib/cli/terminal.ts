import { printable } from './messages.js';

const INDENT = '  ';
/** Deeper levels are not indented further, or a small input could make a huge output. */
const MAX_INDENTS = 64;
const PLAIN = '\x1b[0m';
const COLOURS = { name: '\x1b[34;1m', string: '\x1b[32m', other: '\x1b[33m' };

/** Makes output fit for a terminal, piece by piece. Compact JSON is indented, and coloured if asked. */
export class Terminal {
  readonly #decoder = new TextDecoder();
  readonly #isIndented: boolean;
  readonly #isColoured: boolean;
  /** For each open container, whether it is an object. */
  readonly #open: boolean[] = [];
  /** The last character outside strings. */
  #last = '';
  #isInString = false;
  #isEscaped = false;
  /** Of the token under way. */
  #colour = '';

  constructor(isIndented: boolean, isColoured: boolean) {
    this.#isIndented = isIndented;
    this.#isColoured = isColoured;
  }

  /** No piece leaves a colour on, since it may be the last. */
  show(bytes: Uint8Array): string {
    const text = printable(this.#decoder.decode(bytes, { stream: true }));
    if (!this.#isIndented) return text;
    let shown = this.#colour;
    for (const character of text) shown += this.#isInString ? this.#inString(character) : this.#outside(character);
    return shown + (this.#colour && PLAIN);
  }

  #inString(character: string): string {
    this.#isInString = this.#isEscaped || character !== '"';
    this.#isEscaped = !this.#isEscaped && character === '\\';
    return character;
  }

  #outside(character: string): string {
    const [open, last] = [this.#open, this.#last];
    const isFirst = last === '[' || last === '{';
    this.#last = character;
    if (character === ']' || character === '}') {
      open.pop();
      return this.#paint() + (isFirst ? '' : this.#newLine()) + character;
    }
    const before = isFirst || last === ',' ? this.#newLine() : '';
    if (character === '[' || character === '{') open.push(character === '{');
    if ('[{,:\n'.includes(character)) return this.#paint() + before + (character === ':' ? ': ' : character);
    this.#isInString = character === '"';
    return (
      before + this.#paint(!this.#isInString ? 'other' : open.at(-1) && last !== ':' ? 'name' : 'string') + character
    );
  }

  #newLine(): string {
    return `\n${INDENT.repeat(Math.min(this.#open.length, MAX_INDENTS))}`;
  }

  #paint(kind?: keyof typeof COLOURS): string {
    const before = this.#colour;
    this.#colour = kind && this.#isColoured ? COLOURS[kind] : '';
    return this.#colour === before ? '' : this.#colour || PLAIN;
  }
}
