// The one WebAssembly instance. Instances are costly and few, so all streams take turns on it.

import { EVENTS, FRAME_BYTES, NAME, NODES, REPORT, STACK, TEXT, WIDE_NODES } from '../kernel/layout.js';
import { type Slab, slabOf } from '../support/bytes.js';
import { SluiceError } from '../support/errors.js';
import { BINARY } from './binary.generated.js';
import { fromText } from './binary-text.js';

/** See lib/core/kernel/index.ts. */
interface Exports {
  configure(
    flags: number,
    program: number,
    programNumber: number,
    start: number,
    longestRawName: number,
    literal: number,
    maxDepth: number,
  ): void;
  scan(length: number, isFirst: boolean, node: number, text: number, offset: number): void;
  hashName(length: number): number;
  blankEvents(length: number, mayHaveFields: boolean, mayHaveComments: boolean): number;
}

/** A stream whose state lies in the kernel's memory. It stays there until another stream needs the room. */
export interface Resident {
  /** Copies the state out. */
  evict(): void;
}

const PAGE = 65536;
/**
 * Programs are only cached here. When new ones fill this much, all are forgotten. One that comes back is in use, and
 * does not count, so that programs which take turns stay, however large they are.
 */
const PROGRAM_CACHE_BYTES = 4 * 2 ** 20;
/** Vector loads may run past the last program. */
const SLACK = 16;

/**
 * Pages cost nothing until they are touched. Growing detaches a buffer, after which V8 checks for that at every access
 * to any typed array in the process.
 */
const INITIAL_BYTES = STACK + 2 * PROGRAM_CACHE_BYTES;

let shared: Kernel | undefined;
let precompiled: WebAssembly.Module | undefined;

/** For a runtime that compiles WebAssembly only from a file. The build writes entry points that call this. */
export function useModule(module: WebAssembly.Module): void {
  precompiled = module;
}

function compiled(): WebAssembly.Module {
  if (precompiled) return precompiled;
  return new WebAssembly.Module(fromText(BINARY));
}

export function kernel(): Kernel {
  shared ??= new Kernel();
  return shared;
}

export class Kernel {
  readonly exports: Exports;
  resident: Resident | undefined;
  /** The stack has room for so many. */
  frames = 2048;
  // Views of the memory. `load` may replace them.
  bytes!: Uint8Array;
  report!: Int32Array;
  events!: Int32Array;
  nodes!: Int32Array;
  floats!: Float64Array;
  text!: Slab;

  readonly #memory: WebAssembly.Memory;
  #addresses = new WeakMap<Uint8Array, number>();
  readonly #known = new WeakSet<Uint8Array>();
  #programBytes = 0;
  #newBytes = 0;

  constructor() {
    try {
      const memory = new WebAssembly.Memory({ initial: Math.ceil(INITIAL_BYTES / PAGE) });
      this.exports = new WebAssembly.Instance(compiled(), { env: { memory } }).exports as never;
      this.#memory = memory;
    } catch (cause) {
      const message = 'json-sluice needs WebAssembly with SIMD to read bytes, and this runtime does not provide it.';
      const hint = "Enable it, or use 'json-sluice/tokens' with stream-json, which needs none.";
      throw new SluiceError('WEBASSEMBLY_UNAVAILABLE', message, { cause, hint });
    }
    this.#renewViews();
  }

  /** Makes room for a stack of `frames`, and returns the address of a copy of the program's `image`. */
  load(image: Uint8Array, frames: number): number {
    if (frames > this.frames) {
      this.frames = frames * 2;
      this.#forgetPrograms();
    }
    let address = this.#addresses.get(image);
    if (address === undefined) {
      if (this.#newBytes > PROGRAM_CACHE_BYTES) this.#forgetPrograms();
      address = STACK + this.frames * FRAME_BYTES + this.#programBytes;
      this.#grow(address + image.length + SLACK);
      this.bytes.set(image, address);
      this.#addresses.set(image, address);
      this.#programBytes += image.length;
      if (!this.#known.has(image)) this.#newBytes += image.length;
      this.#known.add(image);
    }
    return address;
  }

  hash(name: Uint8Array): number {
    this.bytes.set(name, NAME);
    return this.exports.hashName(name.length);
  }

  #forgetPrograms(): void {
    this.#addresses = new WeakMap();
    this.#programBytes = 0;
    this.#newBytes = 0;
  }

  #grow(size: number): void {
    const missing = size - this.#memory.buffer.byteLength;
    if (missing <= 0) return;
    this.#memory.grow(Math.ceil(missing / PAGE));
    this.#renewViews();
  }

  #renewViews(): void {
    const { buffer } = this.#memory;
    this.bytes = new Uint8Array(buffer);
    this.report = new Int32Array(buffer, REPORT);
    this.events = new Int32Array(buffer, EVENTS);
    this.nodes = new Int32Array(buffer, NODES);
    this.floats = new Float64Array(buffer, WIDE_NODES);
    this.text = slabOf(new Uint8Array(buffer, TEXT));
  }
}
