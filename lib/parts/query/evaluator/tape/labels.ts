import { decode, NO_BYTES, unescapeJson } from '../../../../core/support/bytes.js';
import { NodePath } from '../../../../core/transducer/listener.js';
import { NONE, type Tape } from './tape.js';

/**
 * The names and paths of the tape's nodes. A name stays in the window of input until something asks for it, so only
 * results and the nodes that outlast their window get a `NodePath`.
 */
export class Labels {
  /** The window that the newest nodes lie in. */
  window = NO_BYTES;
  /** The memory that the paths take. */
  bytes = 0;
  /** A path leads up to the root. Otherwise it has only the node's own label. */
  readonly hasPaths: boolean;
  readonly #tape: Tape;
  /** By node. */
  readonly #paths: (NodePath | undefined)[] = [];

  constructor(tape: Tape, hasPaths: boolean) {
    this.#tape = tape;
    this.hasPaths = hasPaths;
  }

  /** The node's name or index. The root has none. */
  labelOf(node: number): string | number | undefined {
    if (this.#tape.parent(node) === NONE) return undefined;
    const known = this.#known(node);
    const label = known ? known.rawLabel : this.#rawLabel(node);
    return typeof label === 'string' ? unescapeJson(label) : label;
  }

  /** It is the root's unless `hasPaths`. */
  pathOf(node: number): NodePath {
    const tape = this.#tape;
    if (!this.hasPaths || tape.parent(node) === NONE) return NodePath.ROOT;
    const known = this.#known(node);
    if (known) return known;
    const missing: number[] = [];
    for (let each = node; tape.parent(each) !== NONE && !this.#known(each); each = tape.parent(each))
      missing.push(each);
    while (missing.length > 0) this.keep(missing.pop()!);
    return this.#known(node)!;
  }

  /** Copies a node's label out of the window. A name that began in an earlier window has to be given. */
  keep(node: number, rawName?: string): void {
    const tape = this.#tape;
    if (tape.parent(node) === NONE || this.#known(node)) return;
    const path = new NodePath(this.pathOf(tape.parent(node)), rawName ?? this.#rawLabel(node));
    while (this.#paths.length <= node) this.#paths.push(undefined);
    this.#paths[node] = path;
    this.bytes += path.bytes;
  }

  /** A compaction has left `size` nodes, and `sources` has the number that each of them had. */
  renumber(sources: Int32Array, size: number): void {
    const paths = this.#paths;
    let node = 0;
    for (this.bytes = 0; node < size && sources[node]! < paths.length; node++) {
      paths[node] = paths[sources[node]!];
      this.bytes += paths[node]?.bytes ?? 0;
    }
    paths.length = node;
  }

  #known(node: number): NodePath | undefined {
    return node < this.#paths.length ? this.#paths[node] : undefined;
  }

  #rawLabel(node: number): string | number {
    const tape = this.#tape;
    if (!tape.isMember(node)) return tape.label(node);
    return decode(this.window, tape.nameFrom(node), tape.nameFrom(node) + tape.label(node));
  }
}
