import type { RunOptions } from '../engine/options.js';
import type { Codecs } from '../streams/codecs.js';
import type { Step } from './steps.js';

export interface Framework {
  /** The types that it gives to a body whose handler has named none. */
  readonly defaultTypes: readonly string[];
  readonly codecs: Codecs;
}

export interface Settings extends Framework {
  readonly options: RunOptions;
  /** For a filtered body that is sent in one piece. */
  readonly maxHeldBytes: number;
}

/** What is to be done to the response to one request. */
export class Outgoing {
  settings: Settings;
  #steps: readonly Step[];

  constructor(settings: Settings, steps: readonly Step[]) {
    this.settings = settings;
    this.#steps = steps;
  }

  get isEmpty(): boolean {
    return this.#steps.length === 0;
  }

  add(step: Step): void {
    this.#steps = [...this.#steps, step];
  }

  /** Takes on a later middleware's work. Every drop still comes first. */
  merge(later: Outgoing): this {
    const steps = [...this.#steps, ...later.#steps];
    this.#steps = [...steps.filter(isDrop), ...steps.filter((step) => !isDrop(step))];
    this.settings = { ...later.settings, options: { ...this.settings.options, ...later.settings.options } };
    return this;
  }

  stepsAt(status: number): readonly Step[] {
    return isSuccess(status) ? this.#steps : this.#steps.filter(isDrop);
  }
}

export function isSuccess(status: number): boolean {
  return status >= 200 && status < 300;
}

function isDrop({ job }: Step): boolean {
  return job === 'drop';
}
