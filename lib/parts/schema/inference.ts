// A schema that the input satisfies: the types at each path, and the members that every object there has.

import { type Job, resourcesFor, scanRun } from '../../core/job.js';
import { Capture } from '../../core/kernel/layout.js';
import { NOTHING, Output } from '../../core/output/output.js';
import type { Run } from '../../core/run.js';
import type { Budget } from '../../core/support/limits.js';
import type { Scanner } from '../../core/transducer/scanner.js';
import { SURVEY_FLAGS, surveyMachine } from '../outline/surveyor.js';
import type { JsonSchema } from './public-types.js';
import { isInteger, typeOfFirst } from './scalar.js';
import { Type, typeNames } from './subschema.js';
import { Walker } from './walker.js';

/** An object with more names than this is taken for a map, and so is one whose names all look like ids. */
const MAX_NAMES = 200;
const ID = /^(?:[a-z_-]{0,4}\d+|[\da-f-]{16,})$/i;
const LEAST_IDS = 4;
const SUMMARY_BYTES = 256;

/** The values at one path. */
class Summary {
  types = 0;
  objects = 0;
  /** For a member: how many of its parent's objects have had it, and the last of those. */
  present = 0;
  lastIn = -1;
  members = new Map<string, Summary>();
  /** It is set for a map, in place of the members. */
  values: Summary | undefined;
  items: Summary | undefined;

  absorb(other: Summary): this {
    this.types |= other.types;
    this.objects += other.objects;
    this.present += other.present;
    if (other.items) this.items = this.items?.absorb(other.items) ?? other.items;
    if (other.values) this.makeMap().absorb(other.values);
    for (const [name, member] of other.members) {
      if (this.values) this.values.absorb(member);
      else this.members.set(name, this.members.get(name)?.absorb(member) ?? member);
    }
    if (this.members.size > MAX_NAMES) this.makeMap();
    return this;
  }

  makeMap(): Summary {
    this.values ??= [...this.members.values()].reduce((all, each) => all.absorb(each), new Summary());
    this.members.clear();
    return this.values;
  }

  toSchema(): JsonSchema {
    if (this.members.size >= LEAST_IDS && [...this.members.keys()].every((name) => ID.test(name))) this.makeMap();
    const [types, members] = [
      typeNames(this.types & Type.Fraction ? this.types | Type.Integer : this.types),
      [...this.members],
    ];
    const required = members.flatMap(([name, { present }]) => (present === this.objects ? name : []));
    return {
      ...(types.length > 0 && { type: types.length === 1 ? types[0] : types }),
      ...(members.length > 0 && {
        properties: Object.fromEntries(members.map(([name, each]) => [name, each.toSchema()])),
      }),
      ...(required.length > 0 && { required }),
      ...(this.values && { additionalProperties: this.values.toSchema() }),
      ...(this.items && { items: this.items.toSchema() }),
    };
  }
}

class Inference extends Walker {
  readonly #root: Summary;
  readonly #index: Budget;
  readonly #open: { readonly summary: Summary; readonly isArray: boolean; readonly number: number }[] = [];
  #current: Summary;
  #containers = 0;

  constructor(scanner: Scanner, root: Summary, held: Budget, index: Budget) {
    super(scanner, held);
    this.#root = this.#current = root;
    this.#index = index;
  }

  protected begin(first: number): boolean {
    const type = typeOfFirst(first);
    const summary = this.#summaryOfChild();
    this.#current = summary;
    if (type !== Type.Number) summary.types |= type;
    if (type === Type.Object) summary.objects++;
    if (type >= Type.Array) this.#open.push({ summary, isArray: type === Type.Array, number: this.#containers++ });
    return type === Type.Number;
  }

  protected scalar(first: number, bytes: Uint8Array, from: number, to: number): void {
    if (typeOfFirst(first) === Type.Number)
      this.#current.types |= isInteger(bytes, from, to) ? Type.Integer : Type.Fraction;
  }

  protected close(): void {
    this.#open.pop();
  }

  #summaryOfChild(): Summary {
    const parent = this.#open.at(-1);
    if (!parent) return this.#root;
    const { summary, isArray, number } = parent;
    if (isArray) {
      summary.items ??= this.#create('');
      return summary.items;
    }
    const name = this.name();
    if (summary.values || summary.members.size > MAX_NAMES) return summary.makeMap();
    const member = summary.members.get(name) ?? summary.members.set(name, this.#create(name)).get(name)!;
    if (member.lastIn !== number) member.present++;
    member.lastIn = number;
    return member;
  }

  #create(name: string): Summary {
    this.#index.charge(SUMMARY_BYTES + name.length * 2);
    return new Summary();
  }
}

/** It has nothing to give before the input has ended. */
class InferredOutput extends Output<JsonSchema> {
  readonly root = new Summary();
  protected readonly size = 0;
  #result: readonly JsonSchema[] = NOTHING;

  flush(): readonly JsonSchema[] {
    return this.#result;
  }

  override finish(): void {
    this.#result = [{ $schema: 'https://json-schema.org/draft/2020-12/schema', ...this.root.toSchema() }];
  }
}

export function inferenceRun(given: Job): Run<JsonSchema> {
  const job: Job = { ...given, validate: 'all' };
  const [resources, output] = [resourcesFor(job), new InferredOutput(Infinity)];
  const createReader = (scanner: Scanner) => new Inference(scanner, output.root, resources.held, resources.index);
  return scanRun(job, resources, output, () => ({
    machine: surveyMachine(Capture.Nothing),
    flags: SURVEY_FLAGS,
    createReader,
  }));
}
