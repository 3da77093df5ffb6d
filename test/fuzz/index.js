// Mutated indexes. With its checksums broken, one gives the answers of a scan. With them mended it may lie, as any
// forged file can, but it still must not crash the reader or hang it.

import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { filesIn } from '../../dist/files/index.js';
import { checksumOf } from '../../dist/files/indexing/format.js';

const folder = mkdtempSync(join(tmpdir(), 'json-sluice-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
process.emitWarning = () => {};

const path = join(folder, 'data');
writeFileSync(path, readFileSync(new URL('../files/fixtures/version-1.ndjson', import.meta.url)));
const log = filesIn([path], { threads: 1, sizes: { blockBytes: 100, segmentBytes: 1e6, maxNames: 4, maxPaths: 40 } });
await log.index();

const GOOD = readFileSync(`${path}.sluice`);
const WHERES = [{ n: 41 }, { n: { $gt: 50 } }, { word: 'café' }, { word: { $gt: 'd' } }, { 'by.k3': true }, '@..n'];
const COUNTS = await Promise.all(WHERES.map((where) => log.count('$', { where, index: false })));
const CHUNKS = chunksIn(GOOD);

/** Each as its start, its length and the seed of its checksum. */
function chunksIn(index) {
  const manifest = [Number(index.readBigUInt64LE(12)), index.readUInt32LE(20), checksumOf(index.subarray(0, 12), 0)];
  const json = ([at, length]) => JSON.parse(index.subarray(at, at + length - 4));
  const placed = ([at, length]) => [24 + at, length, at];
  const header = placed(json(manifest).segments[0].header);
  const { blocks, nodes } = json(header);
  const refs = [blocks, ...nodes.flatMap(({ postings, numbers, strings }) => [postings, numbers?.[2], strings?.[2]])];
  return [manifest, manifest, header, header, header, ...refs.filter(Boolean).map(placed)];
}

export async function check(dice) {
  const isForged = dice.below(2) === 0;
  const [start, length, seed] = isForged ? dice.pick(CHUNKS) : [0, GOOD.length];
  const index = Buffer.from(GOOD);
  for (let edits = 1 + dice.below(3); edits > 0; edits--) {
    index[start + dice.below(length)] = dice.pick([dice.below(256), 0, 0xff, ...Buffer.from('019-e.')]);
  }
  if (isForged) index.writeUInt32LE(checksumOf(index.subarray(start, start + length - 4), seed), start + length - 4);
  writeFileSync(`${path}.sluice`, dice.below(20) === 0 ? index.subarray(0, dice.below(index.length)) : index);

  const i = dice.below(WHERES.length);
  const count = await log
    .count('$', { where: WHERES[i] })
    .catch((error) => assert.ok(isForged && error.name === 'InputError', error));
  if (!isForged) assert.equal(count, COUNTS[i]);
}
