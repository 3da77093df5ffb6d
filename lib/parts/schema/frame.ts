import { type Place, SchemaViolation } from '../../core/support/errors.js';
import { type Labels, normalizedPath } from '../../core/support/labels.js';
import type { Edge, NamedEdge, SchemaState } from './state.js';
import type { Subschema } from './subschema.js';

/** Where a value stands. Its place is worked out when it is reported, or else when its window ends. */
export interface Location {
  readonly parent: Location | undefined;
  readonly label: string | number;
  readonly depth: number;
  readonly start: number;
  place: Place | undefined;
}

export interface Failure {
  readonly subschema: Subschema;
  readonly keyword: string;
  readonly reason: string;
  readonly location: Location;
  /** How far the input had been read. */
  readonly reached: number;
  /** For `anyOf` and `oneOf`: why the branch that got furthest has failed. */
  readonly cause?: Failure;
  isReported?: boolean;
}

/** A child has failed an `unevaluated…`. That counts unless one of the evaluators turns out to apply. */
export interface Debt {
  readonly owner: number;
  readonly evaluators: readonly number[];
  readonly failure: Failure;
}

/** What is needed only by a few keywords, or once something has failed. */
class Findings {
  /** By subschema, its first failure. */
  readonly failures: (Failure | undefined)[] = [];
  /** A failure has come that may decide others. */
  isUnsettled = false;
  /** The `anyOf` and `oneOf` that have failed already. */
  decided: Set<Subschema[]> | undefined;
  /** The watched names that have come, and have no bit. */
  names: Set<string> | undefined;
  /** By subschema, the items that its `contains` has accepted. */
  contained: number[] | undefined;
  debts: Map<string, Debt> | undefined;
  /** The keys of the items so far, for `uniqueItems`. */
  items: Set<string> | undefined;
  /** The keys of the children, while the value's own key may be needed. */
  parts: Map<string | number, string> | undefined;
  /** How long its key may be and still be needed, how long that is so far, and what of it has been charged. */
  room = 0;
  size = 0;
  charged = 0;
}

/** An open value. Frames are used again, so the usual value allocates nothing. */
export class Frame {
  state!: SchemaState;
  edge: Edge | undefined;
  isArray = false;
  start = 0;
  /** Its children so far. */
  count = 0;
  /** The bits of the watched names that have come. */
  seen = 0;
  lastMember: NamedEdge | undefined;
  /** Its name or index. A name that no keyword has needed is still in the window. */
  label: string | number | undefined;
  nameFrom = 0;
  nameLength = 0;
  location: Location | undefined;
  findings: Findings | undefined;

  get found(): Findings {
    this.findings ??= new Findings();
    return this.findings;
  }

  failureOf(subschema: Subschema): Failure | undefined {
    return this.findings?.failures[this.state.numbers.get(subschema)!];
  }

  has(name: string): boolean {
    return (this.seen & this.state.watched.get(name)!) !== 0 || this.findings?.names?.has(name) === true;
  }
}

/** The locations must have their places. */
export function violationOf(failure: Failure): SchemaViolation {
  const { subschema, location, cause } = failure;
  // The schema `false` has no keyword, so the one that has led to it stands in.
  const isFalse = failure.keyword === 'false';
  const keyword = isFalse
    ? (/\/((?:additional|unevaluated)\w+|items|propertyNames)$/.exec(subschema.pointer)?.[1] ?? 'false')
    : failure.keyword;
  const sentence = (each: Failure) => `${normalizedPath(pathOf(each.location))} ${each.reason}`;
  const text = cause ? `${sentence(failure)}. In the one that got furthest, ${sentence(cause)}` : sentence(failure);
  const schemaPath = isFalse ? subschema.pointer : `${subschema.pointer}/${keyword}`;
  return new SchemaViolation(text, location.place!, { path: pathOf(location), keyword, schemaPath });
}

function pathOf(location: Location): Labels {
  const path: Labels = [];
  for (let each = location; each.parent; each = each.parent) path.push(each.label);
  return path.reverse();
}
