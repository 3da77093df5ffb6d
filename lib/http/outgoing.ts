import type { RunOptions } from '../engine/options.js';
import type { Codecs } from '../streams/codecs.js';
import type { Operation } from './operations.js';

export interface Framework {
  /** The types that it gives to a body whose handler has named none. */
  readonly defaultTypes: readonly string[];
  readonly codecs: Codecs;
}

export interface RouteSettings extends Framework {
  readonly options: RunOptions;
  /** For a filtered body that is sent in one piece. */
  readonly maxHeldBytes: number;
}

/** What is to be done to the response to one request. */
export class Outgoing {
  settings: RouteSettings;
  #operations: readonly Operation[];

  constructor(settings: RouteSettings, operations: readonly Operation[]) {
    this.settings = settings;
    this.#operations = operations;
  }

  get isEmpty(): boolean {
    return this.#operations.length === 0;
  }

  add(operation: Operation): void {
    this.#operations = [...this.#operations, operation];
  }

  /** Takes on a later middleware's work. Every drop still comes first. */
  merge(later: Outgoing): this {
    const operations = [...this.#operations, ...later.#operations];
    this.#operations = [...operations.filter(isDrop), ...operations.filter((operation) => !isDrop(operation))];
    this.settings = { ...later.settings, options: { ...this.settings.options, ...later.settings.options } };
    return this;
  }

  operationsAt(status: number): readonly Operation[] {
    return isSuccess(status) ? this.#operations : this.#operations.filter(isDrop);
  }
}

export function isSuccess(status: number): boolean {
  return status >= 200 && status < 300;
}

function isDrop({ job }: Operation): boolean {
  return job === 'drop';
}
