import { COMMA, QUOTE } from '../support/ascii.js';
import { ByteBuilder, encode, slabOf } from '../support/bytes.js';
import { NodePath } from '../transducer/listener.js';

const END_OF_PATH = slabOf(encode('],"value":'));

/** Encodes what stands before each match of one query. Of a path, only the labels that have changed are encoded anew. */
export class Envelope {
  readonly #text = new ByteBuilder();
  readonly #hasPath: boolean;
  /** By depth, the nodes on the last path, and the length of the text up to the end of each one's label. */
  readonly #nodePaths: NodePath[] = [NodePath.ROOT];
  readonly #ends: number[];
  #depth = 0;

  constructor(query: string | undefined, hasPath: boolean) {
    const name = query === undefined ? '' : `"query":${JSON.stringify(query)},`;
    this.#text.appendText(`{${name}${hasPath ? '"path":[' : '"value":'}`);
    this.#hasPath = hasPath;
    this.#ends = [this.#text.length];
  }

  /** The result is valid until the next call. */
  openingFor(nodePath: NodePath): ByteBuilder {
    const text = this.#text;
    if (!this.#hasPath) return text;
    const nodePaths = this.#nodePaths;
    const ends = this.#ends;
    while (nodePaths.length <= nodePath.depth) nodePaths.push(NodePath.ROOT);
    let shared = nodePath;
    for (; shared.depth > this.#depth || nodePaths[shared.depth] !== shared; shared = shared.parent!) {
      nodePaths[shared.depth] = shared;
    }
    text.length = ends[shared.depth]!;
    for (let depth = shared.depth + 1; depth <= nodePath.depth; depth++) {
      if (depth > 1) text.push(COMMA);
      this.#writeLabel(nodePaths[depth]!);
      ends[depth] = text.length;
    }
    this.#depth = nodePath.depth;
    text.copy(END_OF_PATH, 0, END_OF_PATH.bytes.length);
    return text;
  }

  #writeLabel(nodePath: NodePath): void {
    const text = this.#text;
    const { rawLabel } = nodePath;
    if (typeof rawLabel === 'number') {
      text.appendInteger(rawLabel);
    } else if (rawLabel.includes('\\')) {
      text.appendText(JSON.stringify(nodePath.label));
    } else {
      text.push(QUOTE);
      text.appendText(rawLabel);
      text.push(QUOTE);
    }
  }
}
