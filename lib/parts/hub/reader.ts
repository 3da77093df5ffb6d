import { type EventFields, NO_FIELDS } from '../../core/input/events.js';
import { openInput } from '../../core/input/framing.js';
import type { Scan, ScanStage } from '../../core/input/scan.js';
import { type Job, type Resources, resourcesFor } from '../../core/job.js';
import { ByteOutput } from '../../core/output/output.js';
import { Run } from '../../core/run.js';
import type { Chunk } from '../../core/types.js';
import type { Compiler } from '../query/evaluator/columns/compiler.js';
import { Emitter } from '../query/evaluator/emitters/emitter.js';
import { scanFor } from '../query/planner.js';
import { Evaluation } from './evaluation.js';
import type { SharedPlan, SharedReads } from './reads.js';

/** A run of the shared plan over one input. It shows each record while that is on the tape, and writes nothing. */
export class RecordReader<T> {
  readonly run: Run<Uint8Array>;
  /** Those of the record at hand, if it is a server-sent event. */
  readonly fields: EventFields = { ...NO_FIELDS };
  plan!: SharedPlan<T>;
  onRecord: (evaluation: Evaluation) => void = () => {};
  readonly #reads: SharedReads<T>;
  readonly #resources: Resources;
  readonly #output = new ByteOutput(Infinity);
  #scan!: ScanStage;
  #version = 0;

  constructor(job: Job, reads: SharedReads<T>) {
    const [resources, output] = [resourcesFor(job), this.#output];
    resources.event = this.fields;
    this.#reads = reads;
    this.#resources = resources;
    const createInput = () => {
      const input = openInput(job, resources, this.#createScan(), output, false);
      this.#scan = input.scan;
      return input;
    };
    this.run = new Run(createInput, output, resources);
  }

  /** Someone has asked for a path that its plan does not find. */
  get isStale(): boolean {
    return this.#version !== this.#reads.version;
  }

  /** Takes up the newest plan, unless it is in the middle of a record. */
  refresh(): void {
    if (!this.isStale || !this.#scan.isAtRest) return;
    this.#resources.index.reset();
    this.#scan.replace(this.#createScan());
  }

  /** For an input that is all there. The reader can take another afterwards, also if this throws. */
  whole(json: Chunk, onRecord: (evaluation: Evaluation) => void): void {
    this.refresh();
    this.onRecord = onRecord;
    try {
      for (const _ of this.run.whole(json));
    } catch (error) {
      this.run.recover();
      throw error;
    }
  }

  #createScan(): Scan {
    this.plan = this.#reads.plan;
    this.#version = this.#reads.version;
    const createEmitter = (compiler: Compiler) =>
      new RecordEmitter(compiler, (evaluation) => this.onRecord(evaluation));
    return scanFor(this.plan, { nested: 'all', paths: false, createEmitter }, this.#output, this.#resources);
  }
}

class RecordEmitter extends Emitter {
  override readonly takesOnlyEnds = true;
  readonly #evaluation: Evaluation;
  readonly #onRecord: (evaluation: Evaluation) => void;

  constructor(compiler: Compiler, onRecord: (evaluation: Evaluation) => void) {
    super(compiler.environment.context);
    this.#evaluation = new Evaluation(compiler);
    this.#onRecord = onRecord;
  }

  begin(): void {}

  end(root: number): void {
    this.#evaluation.begin(root);
    this.#onRecord(this.#evaluation);
  }
}
