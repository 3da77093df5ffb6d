// The program of a thread. It answers its tasks in order. Its name is one that no bundle's own file is likely to have.

import { parentPort } from 'node:worker_threads';
import { FULL } from '../api/preset.js';
import { JPATH } from '../parts/jpath/index.js';
import { XPATH } from '../parts/xpath/index.js';
import { READ_BYTES, readNow } from './data-file.js';
import { segmentsOf } from './segments.js';
import { ShardScanner, unlessOfInput } from './shard.js';
import type { IndexTask, Message } from './tasks.js';
import { received } from './work.js';

FULL.learn(JPATH);
FULL.learn(XPATH);

let shards: ShardScanner;
let turn = Promise.resolve();

parentPort!.on('message', (message: Message) => {
  turn = turn.then(async () => {
    if (message.kind === 'job') {
      const task = { kind: message.run, job: received(message.job) };
      shards = new ShardScanner(() => task);
    } else {
      parentPort!.postMessage(await (message.kind === 'scan' ? shards.scan(message) : index(message)));
    }
  });
});
parentPort!.postMessage('ready');

async function index({ fd, from, to, sizes }: IndexTask): Promise<unknown> {
  const chunks = readNow(fd, from, to, Buffer.allocUnsafeSlow(READ_BYTES));
  return segmentsOf(chunks, from === 0, { ...sizes, segmentBytes: Infinity })
    .next()
    .then(({ value }) => value, unlessOfInput);
}
