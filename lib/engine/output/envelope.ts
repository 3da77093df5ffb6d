import { COMMA, QUOTE } from '../../support/ascii.js';
import { ByteBuilder, encode, slabOf } from '../../support/bytes.js';
import { Trail } from '../../transducer/listener.js';

const END_OF_PATH = slabOf(encode('],"value":'));

/** Spells what stands before each match of one query. Of a path, only the labels that have changed are spelled anew. */
export class Envelope {
  readonly #text = new ByteBuilder();
  readonly #hasPath: boolean;
  /** By depth, the nodes on the last path, and the length of the text up to the end of each one's label. */
  readonly #trails: Trail[] = [Trail.ROOT];
  readonly #ends: number[];
  #depth = 0;

  constructor(query: string | undefined, hasPath: boolean) {
    const name = query === undefined ? '' : `"query":${JSON.stringify(query)},`;
    this.#text.appendText(`{${name}${hasPath ? '"path":[' : '"value":'}`);
    this.#hasPath = hasPath;
    this.#ends = [this.#text.length];
  }

  /** The result is valid until the next call. */
  openingFor(trail: Trail): ByteBuilder {
    const text = this.#text;
    if (!this.#hasPath) return text;
    const trails = this.#trails;
    const ends = this.#ends;
    while (trails.length <= trail.depth) trails.push(Trail.ROOT);
    let shared = trail;
    for (; shared.depth > this.#depth || trails[shared.depth] !== shared; shared = shared.parent!) {
      trails[shared.depth] = shared;
    }
    text.length = ends[shared.depth]!;
    for (let depth = shared.depth + 1; depth <= trail.depth; depth++) {
      if (depth > 1) text.push(COMMA);
      this.#writeLabel(trails[depth]!);
      ends[depth] = text.length;
    }
    this.#depth = trail.depth;
    text.copy(END_OF_PATH, 0, END_OF_PATH.bytes.length);
    return text;
  }

  #writeLabel(trail: Trail): void {
    const text = this.#text;
    const { spelling } = trail;
    if (typeof spelling === 'number') {
      text.appendInteger(spelling);
    } else if (spelling.includes('\\')) {
      text.appendText(JSON.stringify(trail.label));
    } else {
      text.push(QUOTE);
      text.appendText(spelling);
      text.push(QUOTE);
    }
  }
}
