// `keep(schema)`: an allow-list. Only what the schema names is written, in whichever branch.

import { listenerScan } from '../../core/input/scan.js';
import { type Job, resourcesFor, scanRun } from '../../core/job.js';
import { Flag } from '../../core/kernel/layout.js';
import { Ancestors } from '../../core/output/ancestors.js';
import { DocumentOutput, Rewriter } from '../../core/output/rewriter.js';
import { machineFor } from '../../core/path/compiler.js';
import { DESCENT } from '../../core/path/path.js';
import type { Run } from '../../core/run.js';
import { ByteBuilder, type Slab } from '../../core/support/bytes.js';
import { Cache } from '../../core/support/cache.js';
import { SchemaViolation, Unplaced } from '../../core/support/errors.js';
import { normalizedPath } from '../../core/support/labels.js';
import { type Budget, DEFAULT_LIMITS } from '../../core/support/limits.js';
import type { NodePath } from '../../core/transducer/listener.js';
import type { Machine } from '../../core/transducer/program.js';
import { isInteger, ScalarChecks, typeOfFirst } from './scalar.js';
import { closureOf, Subschema, Type, typeNames } from './subschema.js';

const MAX_CACHED_ALLOWANCES = 4096;
const MAX_CACHED_LABELS = 256;

/** What may be written of one value. */
interface Allowance {
  readonly subschemas: readonly Subschema[];
  readonly types: number;
  readonly isWhole: boolean;
  readonly prefixLength: number;
  /** By label, the subschemas for a child, and their key. */
  readonly children: Map<string | number, readonly [string, Subschema[]]>;
}

const allowances = new WeakMap<Subschema, Cache<string, Allowance>>();
let everyValue: Machine | undefined;

export function keepingRun(given: Job, root: Subschema): Run<Uint8Array> {
  if (given.take !== Infinity || given.embedded)
    throw new TypeError('keep with a schema supports neither take nor embedded.');
  const job: Job = { ...given, validate: 'all' };
  const resources = resourcesFor(job);
  const output = new DocumentOutput(job, resources);
  everyValue ??= machineFor([{ path: [DESCENT] }], true, DEFAULT_LIMITS);
  const createListener = () => new Keeping(output, root, new ScalarChecks(resources.limits), resources.held);
  return scanRun(job, resources, output, () =>
    listenerScan(everyValue!, Flag.Records | Flag.Paths, createListener(), resources.held),
  );
}

class Keeping extends Rewriter {
  readonly #ancestors = new Ancestors(this.document);
  readonly #root: Subschema;
  readonly #allowances: Cache<string, Allowance>;
  readonly #checks: ScalarChecks;
  readonly #held: Budget;
  /** For each container that is being pruned. */
  readonly #open: Allowance[] = [];
  /** The open values inside the innermost of those. */
  #inside = 0;
  #action: 'skip' | 'copy' | 'look' | 'hold' = 'skip';
  #value!: { readonly allowance: Allowance; readonly nodePath: NodePath };
  /** A number that has to be an integer. */
  readonly #number = new ByteBuilder();

  constructor(output: DocumentOutput, root: Subschema, checks: ScalarChecks, held: Budget) {
    super(output);
    if (!allowances.has(root)) allowances.set(root, new Cache(MAX_CACHED_ALLOWANCES));
    [this.#root, this.#allowances, this.#checks, this.#held] = [root, allowances.get(root)!, checks, held];
  }

  open(_queries: readonly number[], _offset: number, nodePath: NodePath): undefined {
    if (this.#inside++ > 0) return;
    const parent = this.#open.at(-1);
    const [key, roots] = parent ? this.#childOf(parent, nodePath.label) : (['root', [this.#root]] as const);
    this.#action = roots.length > 0 ? 'look' : 'skip';
    if (roots.length === 0) return;
    const allowance = this.#allowances.get(key) ?? allowanceFor(roots);
    this.#allowances.set(key, allowance);
    this.#value = { allowance, nodePath };
  }

  text(source: Slab, from: number, to: number): void {
    if (this.#action === 'look') this.#begin(typeOfFirst(source.bytes[from]!));
    if (this.#action === 'copy') this.document.copy(source, from, to);
    if (this.#action !== 'hold') return;
    this.#number.copy(source, from, to);
    this.#held.check(this.#number.length);
  }

  close(): undefined {
    if (this.#inside === 0) {
      this.#open.pop();
      this.#ancestors.endDownTo(this.#open.length);
    } else if (--this.#inside === 0) {
      const number = this.#number;
      if (this.#action === 'hold') {
        this.#admit(isInteger(number.bytes, 0, number.length) ? Type.Integer : Type.Fraction);
        this.document.copy(number, 0, number.length);
        number.clear();
      }
      if (this.#action !== 'skip') this.output.count(1);
      this.#action = 'skip';
    }
  }

  #begin(type: number): void {
    const { allowance, nodePath } = this.#value;
    const isPruned = type >= Type.Array && !allowance.isWhole;
    this.#action = isPruned ? 'skip' : type === Type.Number && !(allowance.types & Type.Fraction) ? 'hold' : 'copy';
    if (this.#action !== 'hold') this.#admit(type);
    if (!isPruned) return;
    this.#ancestors.begin(nodePath, type === Type.Array);
    this.#open.push(allowance);
    this.#inside = 0;
  }

  #admit(type: number): void {
    const { allowance, nodePath } = this.#value;
    if (allowance.types & type) return void (nodePath.parent && this.#ancestors.label(nodePath.rawLabel));
    const fields = {
      path: nodePath.toLabels(),
      keyword: 'type',
      schemaPath: `${allowance.subschemas.at(-1)!.pointer}/type`,
    };
    const cause = `${normalizedPath(fields.path)} must be of the type ${typeNames(allowance.types).join(' or ') || 'that no value has'}`;
    throw new Unplaced((place) => new SchemaViolation(cause, place, fields));
  }

  #childOf({ subschemas, children, prefixLength }: Allowance, given: string | number): readonly [string, Subschema[]] {
    const label = typeof given === 'number' ? Math.min(given, prefixLength) : given;
    const known = children.get(label);
    if (known) return known;
    const all =
      typeof label === 'number'
        ? itemsAt(subschemas, label)
        : subschemas.flatMap((each) => this.#membersOf(each, label));
    const roots = [...new Set(all)].filter(({ types }) => types !== 0);
    const child = [roots.map(({ id }) => id).join(), roots] as const;
    if (children.size < MAX_CACHED_LABELS && String(label).length < MAX_CACHED_LABELS) children.set(label, child);
    return child;
  }

  /** `additionalProperties: true` names nothing. */
  #membersOf({ properties, patternProperties, additionalProperties }: Subschema, name: string): Subschema[] {
    this.#checks.matcher.earn(name.length + 1);
    const matching = patternProperties.flatMap(([pattern, each]) => (this.#checks.test(pattern, name) ? each : []));
    const own = [properties?.get(name) ?? [], matching].flat();
    return own.length === 0 && additionalProperties && !additionalProperties.isTrue ? [additionalProperties] : own;
  }
}

/** Where nothing is said of an array's items, they pass whole. */
function itemsAt(subschemas: readonly Subschema[], index: number): Subschema[] {
  return subschemas.some(describesItems)
    ? subschemas.flatMap((each) => each.prefixItems[index] ?? each.items ?? [])
    : [ANYTHING];
}

const ANYTHING = /* @__PURE__ */ new Subschema(-1, '#');

function describesItems({ items, prefixItems }: Subschema): boolean {
  return items !== undefined || prefixItems.length > 0;
}

function describesMembers({
  properties,
  patternProperties,
  additionalProperties,
  unevaluatedProperties,
}: Subschema): boolean {
  return (properties ?? patternProperties[0] ?? additionalProperties ?? unevaluatedProperties) !== undefined;
}

function allowanceFor(roots: readonly Subschema[]): Allowance {
  const subschemas = closureOf(roots, (each) => each.branches);
  const typesOf = new Map<Subschema | undefined, number>([[undefined, Type.Any]]);
  const union = (all: readonly (Subschema | undefined)[]) =>
    all.reduce((bits, each) => bits | typesOf.get(each)!, all.length > 0 ? 0 : Type.Any);
  for (const each of subschemas) {
    const own = each.choices.reduce((bits, { types }) => bits & types, each.types);
    const branches = union(each.anyOf) & union(each.oneOf) & union([each.consequent, each.alternative]);
    typesOf.set(
      each,
      each.allOf.reduce((bits, part) => bits & typesOf.get(part)!, own & branches),
    );
  }
  const [hasItems, hasMembers] = [subschemas.some(describesItems), subschemas.some(describesMembers)];
  // One that says nothing of the type must not undo another that does.
  let types = union(roots.filter((each) => typesOf.get(each) !== Type.Any));
  const isWhole = types === Type.Any && !hasItems && !hasMembers;
  // Otherwise an array around an object would pass whole, with all of its members.
  if (types === Type.Any && hasMembers && !hasItems) types &= ~Type.Array;
  const prefixLength = subschemas.reduce((most, each) => Math.max(most, each.prefixItems.length), 0);
  return { subschemas, types, isWhole, prefixLength, children: new Map() };
}
