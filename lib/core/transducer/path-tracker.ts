import type { Budget } from '../support/limits.js';
import { NodePath } from './listener.js';
import { NameReader } from './name-reader.js';

/** Follows the events of `Flag.Paths` down and up the document. A name is decoded only when a NodePath needs it. */
export class PathTracker {
  readonly #held: Budget;
  /** The innermost container entered. */
  #container: NodePath | undefined;
  /** The value that the last label belongs to. Unset while that label is a name that lies in bytes. */
  #current: NodePath | undefined = NodePath.ROOT;
  readonly #names: NameReader;

  constructor(held: Budget) {
    this.#held = held;
    this.#names = new NameReader(held);
  }

  name(from: number, to: number): void {
    this.#current = undefined;
    this.#names.begin(from, to);
  }

  index(index: number): void {
    this.#current = new NodePath(this.#container, index);
  }

  current(window: Uint8Array): NodePath {
    this.#current ??= new NodePath(this.#container, this.#names.take(window));
    return this.#current;
  }

  enter(window: Uint8Array): NodePath {
    const container = this.current(window);
    this.#held.charge(sizeOf(container));
    this.#container = container;
    return container;
  }

  leave(): NodePath {
    const container = this.#container!;
    this.#held.refund(sizeOf(container));
    this.#container = container.parent;
    this.#current = NodePath.ROOT;
    return container;
  }

  finishWindow(window: Uint8Array): void {
    if (!this.#current) this.#names.finishWindow(window);
  }
}

function sizeOf({ rawLabel }: NodePath): number {
  return typeof rawLabel === 'string' ? rawLabel.length : 0;
}
