// The program of a thread. It answers its tasks in order. Its name is one that no bundle's own file is likely to have.

import { parentPort } from 'node:worker_threads';
import { build } from '../engine/compiled-query.js';
import { jpathStatement } from '../engine/jpath.js';
import type { Run } from '../engine/run.js';
import type { Statement } from '../engine/statement.js';
import { xpathStatement } from '../engine/xpath.js';
import { READ_BYTES, readNow } from './data-file.js';
import { partRunsFor, type Recipe } from './jobs.js';
import { PartScanner, unlessOfInput } from './part.js';
import { segmentsOf } from './segments.js';
import type { IndexTask, Message } from './tasks.js';

let parts: PartScanner;
let turn = Promise.resolve();

parentPort!.on('message', (message: Message) => {
  turn = turn.then(async () => {
    if (message.kind === 'recipe') parts = new PartScanner(runsFor(message.recipe));
    else parentPort!.postMessage(await (message.kind === 'scan' ? parts.scan(message) : index(message)));
  });
});
parentPort!.postMessage('ready');

async function index({ fd, from, to, sizes }: IndexTask): Promise<unknown> {
  const chunks = readNow(fd, from, to, Buffer.allocUnsafeSlow(READ_BYTES));
  return segmentsOf(chunks, from === 0, { ...sizes, segmentBytes: Infinity })
    .next()
    .then(({ value }) => value, unlessOfInput);
}

function runsFor({ kind, query, options }: Recipe): () => Run<unknown> {
  const revived = <S extends Statement>(each: S) => {
    if (each.language === 'xpath') return xpathStatement(each.text, each.variables);
    return each.language === 'jpath' ? jpathStatement(each.text) : each;
  };
  const { statements, names, shaping, ...settled } = query;
  const where = shaping.where.map(revived);
  return partRunsFor(
    kind,
    build(statements.map(revived), names, { ...settled, shaping: { ...shaping, where } }),
    options,
  );
}
