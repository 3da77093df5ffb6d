// npm run bench:simdjson -- [TWITTER_JSON]
// One field of each record in memory, beside native simdjson. Both validate every byte, on one thread. It needs a C++
// compiler, and micromamba to install simdjson from conda-forge. The optional file is simdjson's own twitter.json.

import assert from 'node:assert/strict';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { extract } from 'json-sluice';
import { SOURCES } from './files/data.js';
import { chunksOf, fill, MB } from './lib/corpus.js';
import { bestTimes, feed, printMachine, printTable, round } from './lib/measure.js';

const ROUNDS = 15;
const prefix = join(import.meta.dirname, 'peers/simdjson');

if (!existsSync(prefix)) {
  if (spawnSync('micromamba', ['--version']).error) throw new Error('Install micromamba, which installs simdjson.');
  execFileSync('micromamba', ['create', '-y', '-q', '-p', prefix, '-c', 'conda-forge', 'simdjson'], {
    stdio: 'inherit',
  });
}

const repeating = (records) => (n) => JSON.stringify(records[n % records.length]);
const CASES = [
  ['the log', SOURCES.log(), 'app'],
  ['webhooks', SOURCES.webhooks(), 'sender.login'],
  ['features', SOURCES.features(), 'name'],
  ...process.argv
    .slice(2)
    .map((path) => ['tweets', repeating(JSON.parse(readFileSync(path)).statuses), 'user.screen_name']),
];

const folder = mkdtempSync(join(tmpdir(), 'json-sluice-'));
const [program, file] = [join(folder, 'simdjson'), join(folder, 'data.ndjson')];

async function compare(name, lineOf, path) {
  const input = Buffer.from(`${fill(30 * MB, lineOf).join('\n')}\n`);
  writeFileSync(file, input);
  const chunks = chunksOf(input);
  const ours = (output, emit) => feed(chunks, () => extract(`$.${path}`, { input: 'ndjson', output }).on('data', emit));
  let expected = 0;
  await ours('joined', (bytes) => {
    expected += bytes.length;
  });

  const peer = spawn(program, [file, `/${path.replaceAll('.', '/')}`], { stdio: ['pipe', 'pipe', 'inherit'] });
  const answers = createInterface(peer.stdout)[Symbol.asyncIterator]();
  const best = { ours: Infinity, theirs: Infinity };
  try {
    for (let turn = 0; turn < ROUNDS; turn++) {
      peer.stdin.write('\n');
      const [time, bytes, instructions] = (await answers.next()).value.split(' ');
      assert.equal(Number(bytes), expected);
      best.instructions = instructions;
      best.theirs = Math.min(best.theirs, time);
      best.ours = Math.min(best.ours, ...(await bestTimes([() => ours('ndjson', () => {})], 1)));
    }
  } finally {
    peer.kill();
  }
  return {
    'MB/s': name,
    'json-sluice': round(input.length / 1e3 / best.ours),
    [`simdjson (${best.instructions})`]: round(input.length / 1e3 / best.theirs),
    ratio: (best.theirs / best.ours).toFixed(2),
  };
}

try {
  const library = [`-I${prefix}/include`, `-L${prefix}/lib`, `-Wl,-rpath,${prefix}/lib`, '-lsimdjson', '-pthread'];
  const source = join(import.meta.dirname, 'simdjson.cpp');
  // The library is built with threads, and its structures have to look the same here.
  execFileSync('c++', ['-O3', '-std=c++17', '-DSIMDJSON_THREADS_ENABLED=1', source, '-o', program, ...library], {
    stdio: 'inherit',
  });
  const rows = [];
  for (const each of CASES) rows.push(await compare(...each));
  printMachine();
  printTable('One field of each record', rows);
} finally {
  rmSync(folder, { recursive: true });
}
