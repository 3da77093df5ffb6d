// `--drop` beside another job, which must not reach what is dropped. `--where` alone tests the input as it is.

import { FULL } from '../api/preset.js';
import { chain } from '../core/chain.js';
import { CompiledQuery } from '../core/compiled-query.js';
import { dropRun, extractRun, forOutputOf, type Job } from '../core/job.js';
import { Drop } from '../core/output/drop.js';
import type { Computed } from '../core/output/replacement.js';
import type { DocumentOutput } from '../core/output/rewriter.js';
import { type Path, type Selection, spanOf } from '../core/path/path.js';
import type { MultiProcess } from '../core/run.js';
import { firstWhere } from '../core/support/search.js';
import { warnOnce } from '../core/support/warnings.js';
import type { NodePath } from '../core/transducer/listener.js';
import { not } from '../parts/query/algebra/algebra.js';
import { isInOrder, nodesIn } from '../parts/query/algebra/properties.js';

type CreateRun<Out> = (job: Job) => MultiProcess<Out>;

/** Runs a job on what is left after `dropped` has been removed from its input. */
export function afterDrop<Out>(
  dropped: CompiledQuery | undefined,
  job: Job,
  createRun: CreateRun<Out>,
): MultiProcess<Out> {
  if (!dropped) return createRun(job);
  const second = createRun(forOutputOf(FULL, job));
  return chain(dropRun(dropJob(dropped, job)), second);
}

export function testThenDrop<Out>(dropped: CompiledQuery, job: Job, createRun: CreateRun<Out>): MultiProcess<Out> {
  const { query } = job;
  const { path, where } = query.selections[0] ?? {};
  if (!where) return afterDrop(dropped, job, createRun);
  const untested = query.with({ ...query.options, where: undefined });
  if (path!.length === 0) {
    const tests = new CompiledQuery({ ...query, selections: [{ path: [], where }] });
    const passing = extractRun({
      ...dropJob(tests, job),
      validate: 'all',
      output: 'ndjson',
      paths: false,
      events: false,
    });
    return chain(
      passing,
      afterDrop(dropped, { ...forOutputOf(FULL, job), query: untested, input: 'ndjson' }, createRun),
    );
  }
  if (!isSelfContained(query.selections[0]!, dropped.selections)) {
    warnOnce('With this query, --where tests what is left after --drop. To test first, pipe one command into another.');
    return afterDrop(dropped, job, createRun);
  }

  // Of two selections that have the same node, the first counts. `--replace` must not bring back a match that has failed.
  const failing: Selection = { path: [...path!, { kind: 'test', test: not(where) }] };
  const source = job.replace === undefined ? dropped.selections.length : 0;
  const selections = dropped.selections.toSpliced(source, 0, failing);
  const statements = dropped.statements.toSpliced(source, 0, query.statements[0]!);
  const holes = new Holes(source, path!.every(isInOrder));
  const first = dropRun(dropJob(new CompiledQuery({ ...dropped, statements, selections }), job), holes.createListener);
  const second = createRun({ ...forOutputOf(FULL, job), query: untested, embedded: undefined, skips: holes.has });
  return chain(first, second, () => holes.restart());
}

/** An event that is reported before `drop` would still have its secrets. */
function dropJob(query: CompiledQuery, job: Job): Job {
  return { ...job, query, take: Infinity, recovers: false, onErrorEvent: undefined };
}

/**
 * A match that fails its test leaves a *hole*: a null that keeps the paths of the other matches as they are. The second
 * run knows the holes by their offsets in the output of the first.
 */
class Holes {
  readonly #source: number;
  readonly #isAskedInOrder: boolean;
  #offsets: number[] = [];
  #output: DocumentOutput | undefined;
  /** The output for the inputs before this one. */
  #before = 0;

  /** `source` is the number of the selection that finds the matches that fail. */
  constructor(source: number, isAskedInOrder: boolean) {
    this.#source = source;
    this.#isAskedInOrder = isAskedInOrder;
  }

  readonly createListener = (output: DocumentOutput, replacement: string | Computed | undefined): Drop => {
    // Embedded JSON stays unquoted, so that both runs count the same bytes.
    output.rewritten = undefined;
    this.#output = output;
    const holes = this;
    return new (class extends Drop {
      override get readsMatches(): boolean {
        return true;
      }

      protected override constantFor(queries: readonly number[], nodePath: NodePath): string | undefined {
        if (queries[0] !== holes.#source) return super.constantFor(queries, nodePath);
        const name = this.receivesNames || typeof nodePath.rawLabel !== 'string' ? '' : `"${nodePath.rawLabel}":`;
        holes.#offsets.push(output.position + Buffer.byteLength(name) - holes.#before);
        return `${name}null`;
      }
    })(output, replacement);
  };

  readonly has = (offset: number): boolean => {
    const offsets = this.#offsets;
    const at = firstWhere(offsets.length, (i) => offsets[i]! >= offset);
    if (this.#isAskedInOrder && at * 2 > offsets.length) this.#offsets = offsets.slice(at);
    return offsets[at] === offset;
  };

  restart(): void {
    this.#offsets = [];
    this.#before = this.#output!.position;
  }
}

/** Whether a hole in the place of one match can make no difference to what becomes of another. */
function isSelfContained({ path, fields = [], inputs = [] }: Selection, dropped: readonly Selection[]): boolean {
  const depth = spanOf(path);
  if (depth === undefined) return false;
  const steps = path.filter(({ kind }) => kind !== 'test');
  const readsOnlyInside = (each: Path) =>
    each.every((step, i) => {
      const least = each.slice(0, i).reduce((sum, before) => sum + (spanOf([before]) ?? 0), 0);
      return least >= depth || nodesIn([step]).length === 0;
    });
  const differs = (a: Path[number] | undefined, b: Path[number] | undefined) =>
    a !== undefined && b !== undefined && 'name' in a && (b.kind === 'elements' || ('name' in b && a.name !== b.name));
  const paths = [path, ...dropped.map((each) => each.path)];
  const outer = [...paths, ...[...fields, ...inputs].map(({ expression }) => expression)]
    .flatMap(nodesIn)
    .flatMap(({ from }) => from ?? []);
  return (
    paths.every(readsOnlyInside) &&
    outer.every(({ depth: from, anchor }) => anchor.some((step, i) => differs(step, steps[from + i])))
  );
}
