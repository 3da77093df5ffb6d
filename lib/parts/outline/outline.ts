import { type Job, resourcesFor, scanRun } from '../../core/job.js';
import { Capture } from '../../core/kernel/layout.js';
import { NOTHING, Output } from '../../core/output/output.js';
import { extended } from '../../core/path/notation.js';
import type { Run } from '../../core/run.js';
import { Budget } from '../../core/support/limits.js';
import type { Scanner } from '../../core/transducer/scanner.js';
import type { JsonType } from '../query/algebra/values.js';
import type { OutlineRow } from './public-types.js';
import { SURVEY_FLAGS, Surveyor, surveyMachine, type Witness } from './surveyor.js';
import { childrenOf, ELEMENTS, type Label, type PathNode, Tree, WILDCARD } from './tree.js';

const MAX_NAMES = 200;
/** What a path costs, beside its text. That repeats the text of its parent, and is copied as it is written out. */
const PATH_BYTES = 640;
const BYTES_PER_CHARACTER = 4;
/** Of `[*]`. */
const STEP_LENGTH = 3;

const TYPES: readonly JsonType[] = ['object', 'array', 'string', 'number', 'boolean', 'null'];
const TYPE_BY_FIRST_BYTE = new Uint8Array(128).fill(TYPES.indexOf('number'));
for (const [type, firsts] of ['{', '[', '"', '', 'tf', 'n'].entries()) {
  for (const first of firsts) TYPE_BY_FIRST_BYTE[first.charCodeAt(0)] = type;
}

export class Census implements Witness {
  /** By type. */
  readonly counts = TYPES.map(() => 0);
  readonly pathLength: number;
  readonly #release: () => void;

  constructor(pathLength: number, release: () => void) {
    this.pathLength = pathLength;
    this.#release = release;
  }

  get count(): number {
    return this.counts.reduce((sum, each) => sum + each);
  }

  get types(): OutlineRow['types'] {
    return Object.fromEntries(TYPES.map((type, i) => [type, this.counts[i]]).filter(([, count]) => count));
  }

  see(firstByte: number): void {
    this.counts[TYPE_BY_FIRST_BYTE[firstByte]!]!++;
  }

  absorb(other: Census): void {
    for (const [type, count] of other.counts.entries()) this.counts[type]! += count;
    other.#release();
  }
}

/** It has nothing to give before the input has ended. */
class Outline extends Output<OutlineRow> {
  readonly tree: Tree<Census>;
  protected readonly size = 0;
  #rows: readonly OutlineRow[] = NOTHING;

  constructor(budget: Budget, Kind: typeof Census) {
    super(Infinity);
    const summarize = (parent: PathNode<Census> | undefined, nameLength: number) => {
      const pathLength = (parent?.summary.pathLength ?? 0) + nameLength + STEP_LENGTH;
      const bytes = PATH_BYTES + pathLength * BYTES_PER_CHARACTER;
      budget.charge(bytes);
      return new Kind(pathLength, () => budget.refund(bytes));
    };
    this.tree = new Tree({ maxNames: MAX_NAMES, summarize });
  }

  override finish(): void {
    const rows: OutlineRow[] = [];
    const pending: [string, PathNode<Census>][] = [['$', this.tree.root]];
    for (let next = pending.pop(); next; next = pending.pop()) {
      const [path, node] = next;
      const { count, types } = node.summary;
      if (count > 0) rows.push({ path, count, types });
      for (const [label, child] of childrenOf(node).reverse()) pending.push([path + stepTo(label), child]);
    }
    this.#rows = rows;
  }

  flush(): readonly OutlineRow[] {
    return this.#rows;
  }
}

export function stepTo(label: Label): string {
  return label === ELEMENTS ? '[*]' : label === WILDCARD ? '.*' : extended('', [{ kind: 'member', name: label }]);
}

export function outlineRun(job: Job): Run<OutlineRow> {
  return survey(job).run;
}

/** The job's query is not used. The tree grows while the run goes on. A `Kind` that can `read` is shown the scalars. */
export function survey(given: Job, Kind = Census): { run: Run<OutlineRow>; root: PathNode<Census> } {
  const job: Job = { ...given, validate: 'all' };
  const resources = resourcesFor(job);
  const output = new Outline(new Budget('maxIndexBytes', resources.limits), Kind);
  const machine = surveyMachine('read' in Kind.prototype ? Capture.Scalars : Capture.Nothing);
  const createReader = (scanner: Scanner) => new Surveyor(scanner, output.tree, resources.held);
  const run = scanRun(job, resources, output, () => ({ machine, flags: SURVEY_FLAGS, createReader }));
  return { run, root: output.tree.root };
}
