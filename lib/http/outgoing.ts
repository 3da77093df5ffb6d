import type { RunOptions } from '../engine/options.js';
import type { Codecs } from '../streams/codecs.js';
import { dropsFirst, isDrop, joinOptions, type Operation } from './operations.js';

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
  /** Whether the client has chosen what is extracted. */
  hasClientExtract = false;
  #operations: readonly Operation[];

  constructor(settings: RouteSettings, operations: readonly Operation[]) {
    this.settings = settings;
    this.#operations = operations;
  }

  get isEmpty(): boolean {
    return this.#operations.length === 0;
  }

  /** Whether it has a `drop` or a `keep`, which may be there to hide something. */
  get prunes(): boolean {
    return this.#operations.some(({ job }) => job !== 'extract');
  }

  addFromClient(operation: Operation): void {
    this.#operations = [...this.#operations, operation];
    this.hasClientExtract ||= operation.job === 'extract';
  }

  /** Takes on the work of a filter that is nested in this one. Where both have an option, the inner one's holds. */
  join(inner: Outgoing): this {
    this.#operations = dropsFirst([...this.#operations, ...inner.#operations]);
    this.settings = { ...inner.settings, options: joinOptions(this.settings.options, inner.settings.options) };
    return this;
  }

  copy(): Outgoing {
    return new Outgoing(this.settings, this.#operations);
  }

  operationsAt(status: number): readonly Operation[] {
    return isSuccess(status) ? this.#operations : this.#operations.filter(isDrop);
  }
}

export function isSuccess(status: number): boolean {
  return status >= 200 && status < 300;
}
