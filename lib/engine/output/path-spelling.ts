import { CLOSE_BRACKET, COMMA, OPEN_BRACKET, QUOTE } from '../../support/ascii.js';
import { ByteBuilder, encode } from '../../support/bytes.js';
import { Trail } from '../../transducer/listener.js';

const VALUE = encode(',"value":');

/** Spells the `"path":[…],"value":` of one match after another. Only the labels that have changed are spelled anew. */
export class PathSpelling {
  readonly text = new ByteBuilder();
  /** By depth, the nodes on the last path, and the length of the text up to the end of each one's label. */
  readonly #trails: Trail[] = [Trail.ROOT];
  readonly #ends: number[];
  #depth = 0;

  constructor() {
    this.text.appendText('"path":');
    this.text.push(OPEN_BRACKET);
    this.#ends = [this.text.length];
  }

  moveTo(trail: Trail): void {
    const [text, trails, ends] = [this.text, this.#trails, this.#ends];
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
    text.push(CLOSE_BRACKET);
    text.append(VALUE);
  }

  #writeLabel(trail: Trail): void {
    const { text } = this;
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
