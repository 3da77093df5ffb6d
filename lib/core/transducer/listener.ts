// Two transducers, which tests hold against each other. paper.ts is the paper's, and runs on labels. Its twin over
// bytes is ../kernel, and the rest of this folder is that one's host:
//
//   program.ts  compiles a DFA to tables in the kernel's memory, which kernel.ts owns
//   scanner.ts  gives a stream its turn there, a window at a time, and faults.ts puts what goes wrong into words
//   reader.ts   turns the kernel's events into calls of a *listener*, with the paths that path-tracker.ts follows

import type { Steps } from '../support/backpressure.js';
import { type Slab, unescapeJson } from '../support/bytes.js';
import type { Labels } from '../support/labels.js';

const NODE_PATH_BYTES = 48;

/** A node, as the labels that lead to it. While a container is open, its children share one NodePath as their parent. */
export class NodePath {
  static readonly ROOT = new NodePath(undefined, 0);

  readonly parent: NodePath | undefined;
  /** An index, or a name as it is written between its quotes. */
  readonly rawLabel: string | number;
  readonly depth: number;
  #label: string | number | undefined;

  constructor(parent: NodePath | undefined, rawLabel: string | number) {
    this.parent = parent;
    this.rawLabel = rawLabel;
    this.depth = parent ? parent.depth + 1 : 0;
  }

  get label(): string | number {
    this.#label ??= typeof this.rawLabel === 'string' ? unescapeJson(this.rawLabel) : this.rawLabel;
    return this.#label;
  }

  /** The memory that it takes beside its parent. */
  get bytes(): number {
    return NODE_PATH_BYTES + (typeof this.rawLabel === 'string' ? this.rawLabel.length : 0);
  }

  /** The memory that holding this takes, beyond what holding `other` does. */
  bytesBeyond(other: NodePath): number {
    let bytes = 0;
    let shared = other;
    for (let node: NodePath = this; node.parent; node = node.parent) {
      while (shared.depth > node.depth) shared = shared.parent!;
      if (shared === node) break;
      bytes += node.bytes;
    }
    return bytes;
  }

  toLabels(): Labels {
    const path: Labels = new Array(this.depth);
    for (let node: NodePath = this; node.parent; node = node.parent) path[node.depth - 1] = node.label;
    return path;
  }
}

/** Receives what the transducer finds, in document order. Offsets are into the UTF-8 input. */
export abstract class Listener {
  /** With `Flag.CaptureAll`: the text has the names of the members that are matches too. */
  get receivesNames(): boolean {
    return false;
  }

  /** For `drop`: it needs the text and the path of each match. */
  get readsMatches(): boolean {
    return false;
  }

  /** Captured text, which belongs to every open match. The bytes are only lent. */
  abstract text(source: Slab, from: number, to: number): void;
  /** A match of each of `queries` begins. Without `Flag.Paths`, `nodePath` is always the root. */
  abstract open(queries: readonly number[], offset: number, nodePath: NodePath): Steps | undefined;
  /** The innermost open match ends. Its text was that of `count` matches, if a separator asked for series. */
  abstract close(offset: number, count?: number): Steps | undefined;

  /** With `Flag.Envelopes`: so many whole matches have been in the text of this window, without events. */
  countEnvelopes(_count: number): void {}

  /** With `Flag.Paths`: a container begins that is a match or may hold one. */
  enter(_nodePath: NodePath, _isArray: boolean): void {}
  leave(_nodePath: NodePath): Steps | undefined {
    return undefined;
  }

  /** With `Flag.Records`: a document begins, behind a record separator or not. */
  beginRecord(_separated: boolean, _offset: number): void {}
  endRecord(): Steps | undefined {
    return undefined;
  }

  /** The input has failed. Gives up the complete matches that were waiting for one that never will be. */
  salvage(): Steps | undefined {
    return undefined;
  }
}
