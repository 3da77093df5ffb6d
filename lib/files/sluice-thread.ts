// The program of a thread. It answers its tasks in order. Its name is one that no bundle's own file is likely to have.

import { parentPort, workerData } from 'node:worker_threads';
import { jpathStatement } from '../engine/jpath.js';
import { PART } from '../engine/options.js';
import { build } from '../engine/query.js';
import type { Run } from '../engine/run.js';
import type { Statement } from '../engine/statement.js';
import { isInflationError } from '../streams/inflate.js';
import { SluiceError } from '../support/errors.js';
import { inflated, readNow } from './data-file.js';
import { type Recipe, RUNS } from './jobs.js';
import { segmentsOf } from './segments.js';
import type { Brief, Scanned, ScanTask, Task } from './tasks.js';

/** A part that gives more is left to the main thread, which can wait for its consumer. */
const MAX_PART_OUTPUT = 2 ** 24;

const { recipe } = workerData as Brief;
const createRun = recipe && runsFor(recipe);
const buffer = Buffer.allocUnsafeSlow(2 ** 18);
let turn: Promise<void> = Promise.resolve();

parentPort!.on('message', (task: Task) => {
  turn = turn.then(async () => parentPort!.postMessage(await perform(task)));
});
parentPort!.postMessage('ready');

async function perform(task: Task): Promise<unknown> {
  try {
    if (task.kind === 'scan') return await scan(task, createRun!());
    const segments = segmentsOf(readNow(task.fd, task.from, task.to, buffer), task.from === 0, {
      ...task.sizes,
      segmentBytes: Infinity,
    });
    return (await segments.next()).value;
  } catch (error) {
    // The main thread does the task again, and so meets the fault itself, in its place.
    if (error instanceof SluiceError || isInflationError(error) || 'syscall' in Object(error)) return undefined;
    throw error;
  }
}

async function scan({ fd, size, spans }: ScanTask, run: Run<unknown>): Promise<Scanned | undefined> {
  const pieces: unknown[] = [];
  let [bytes, lineFeeds] = [0, 0];
  const gather = (batches: Iterable<readonly unknown[]>) => {
    for (const batch of batches) {
      for (const piece of batch) bytes += (piece as { length: number }).length;
      pieces.push(...batch);
      if (bytes > MAX_PART_OUTPUT) return false;
    }
    return !run.done;
  };
  const whole = async function* () {
    yield* readNow(fd, 0, size, buffer);
  };
  for (const span of spans ?? [undefined]) {
    if (span && span.from > 0) run.seek({ offset: span.from, line: 1, column: 1 });
    for await (const chunk of span ? readNow(fd, span.from, span.to, buffer) : inflated(whole())) {
      if (!gather(run.write(chunk))) return undefined;
    }
    lineFeeds += run.place.line - 1 + (span?.skippedLines ?? 0);
    if (!gather(run.endInput())) return undefined;
  }
  return { pieces, matchCount: run.matchCount, lineFeeds };
}

function runsFor({ kind, query, options }: Recipe): () => Run<unknown> {
  const revived = <S extends Statement>(each: S) => (each.language === 'jpath' ? jpathStatement(each.text) : each);
  const { statements, names, shaping, ...settled } = query;
  const compiled = build(statements.map(revived), names, {
    ...settled,
    shaping: { ...shaping, where: shaping.where.map(revived) },
  });
  return () => RUNS[kind](compiled, { ...options, [PART]: true });
}
