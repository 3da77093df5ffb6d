// npm run bench:files -- [QUESTION...] [--megabytes N] [--rounds N] [--chart]
// Questions about the records of a file, beside the tools that people ask them with. --chart rewrites docs/files.svg.

import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { files } from 'json-sluice/files';
import { CONTENDERS, OURS } from './files/contenders.js';
import { SOURCES, writeLines } from './files/data.js';
import { QUESTIONS } from './files/questions.js';
import { chart } from './lib/chart.js';
import { MB } from './lib/corpus.js';
import { bestTimes, printMachine, printTable, round } from './lib/measure.js';

const HEADLINE = 'failed requests';
const INDEXED = `${OURS}, indexed`;
const SAMPLE_BYTES = 64 * MB;
/** A quick answer is repeated for so long in each turn. */
const TURN_MS = 1000;
const { values: flags, positionals } = parseArgs({
  options: {
    chart: { type: 'boolean' },
    megabytes: { type: 'string', default: '1000' },
    rounds: { type: 'string', default: '6' },
  },
  allowPositionals: true,
});
const unknown = positionals.find((name) => !(name in QUESTIONS));
if (unknown) throw new Error(`There is no question "${unknown}". They are: ${Object.keys(QUESTIONS).join(', ')}.`);
const asked = positionals.length > 0 ? positionals : Object.keys(QUESTIONS);

const isInstalled = (program) => !spawnSync(program, ['--version']).error;
const canPin = isInstalled('taskset');
const folder = mkdtempSync(join(tmpdir(), 'json-sluice-'));
const [file, sample, out] = ['data.ndjson', 'sample.ndjson', 'out.csv'].map((name) => join(folder, name));

/** Every contender has threads for chores, so it is held to as many cores as it is said to have threads. */
async function start(name, threads) {
  const command = [process.execPath, join(import.meta.dirname, 'files/runner.js'), name, threads];
  if (canPin) command.unshift('taskset', '-c', `0-${threads - 1}`);
  const child = spawn(command[0], command.slice(1), { stdio: ['ignore', 'inherit', 'inherit', 'ipc'] });
  const ended = once(child, 'exit').then(() => [new Error(`${name} has ended.`)]);
  async function answer() {
    const [message] = await Promise.race([once(child, 'message'), ended]);
    return message instanceof Error ? Promise.reject(message) : message;
  }
  await answer();
  const ask = (question, path, only, forMs) =>
    child.send({ asked: question, file: path, out, only, forMs }) && answer();
  return { name, threads, ask, stop: () => child.connected && child.disconnect(), ...CONTENDERS[name] };
}

/** All have to agree. Then each one's fastest way takes turns with the others', and keeps its best time. */
async function speedsOn(question, runners) {
  const expected = new Map();
  for (const path of [file, sample]) expected.set(path, (await runners[0].ask(question, path))[0].digest);
  assert.doesNotMatch(expected.get(file), /^0\b/, 'The question has no result.');
  const entries = [];
  for (const runner of runners) {
    const path = runner.isSlow ? sample : file;
    const results = await runner.ask(question, path);
    for (const { digest } of results) assert.equal(digest, expected.get(path), `${runner.name} differs.`);
    if (results.length > 0) entries.push({ runner, path, ...results.sort((a, b) => a.time - b.time)[0] });
  }
  for (let turn = 1; turn < Number(flags.rounds); turn++) {
    for (const entry of entries.filter(({ runner }) => !runner.isSlow || turn === 1)) {
      entry.time = Math.min(entry.time, (await entry.runner.ask(question, entry.path, entry.way, TURN_MS))[0].time);
    }
  }
  return entries.map(({ runner, path, time, way }) => ({
    ...runner,
    way,
    time,
    speed: statSync(path).size / 1e3 / time,
  }));
}

/** The best of three first answers of a process, whose code has yet to be compiled. */
async function firstTime(question, { name, threads, way }) {
  let best = Infinity;
  for (let i = 0; i < 3; i++) {
    const runner = await start(name, threads);
    best = Math.min(best, (await runner.ask(question, file, way))[0].time);
    runner.stop();
  }
  return best;
}

async function outlineSpeed() {
  const [time] = await bestTimes([() => files(file).outline()], 2);
  return `The outline took ${round(statSync(file).size / 1e3 / time)} MB/s.`;
}

async function buildIndex() {
  const began = performance.now();
  await files(file).index();
  const [seconds, share] = [(performance.now() - began) / 1e3, statSync(`${file}.sluice`).size / statSync(file).size];
  return `The index took ${round(seconds)} s to build, and is ${round(share * 100)}% of the file.`;
}

function report(results, aboutIndex) {
  const of = (question, name, threads) =>
    results[question].find((each) => each.name === name && each.threads === threads);
  const ratio = (a, b) =>
    a && b ? `${a.speed > 10 * b.speed ? round(a.speed / b.speed) : (a.speed / b.speed).toFixed(2)}×` : '';
  for (const threads of [1, 2]) {
    const rows = asked.map((question) => {
      const scans = results[question].filter((each) => each.threads === threads && each.name !== INDEXED);
      const ours = of(question, OURS, threads);
      return {
        'MB/s': question,
        ...Object.fromEntries(scans.map(({ name, speed }) => [name, round(speed)])),
        ...Object.fromEntries(
          ['DuckDB', 'ClickHouse'].map((name) => [`to ${name}`, ratio(ours, of(question, name, threads))]),
        ),
        ...(threads === 1 && {
          'trusted to ripgrep': ratio(of(question, `${OURS}, trusted`, 1), of(question, 'ripgrep', 1)),
        }),
      };
    });
    printTable(threads === 1 ? 'One thread' : 'Two threads', rows);
  }
  if (HEADLINE in results) {
    const firsts = (threads) =>
      results[HEADLINE]
        .filter((each) => each.first && each.threads === threads)
        .map(({ name, first }) => [name, round(first)]);
    const rows = [1, 2].map((threads) => ({ 'ms, by threads': threads, ...Object.fromEntries(firsts(threads)) }));
    printTable(`The first answer of a process: ${HEADLINE}`, rows);
  }
  if (!aboutIndex) return;
  const lookUps = asked.flatMap((question) => {
    const [indexed, scan] = [of(question, INDEXED, 1), of(question, OURS, 1)];
    return indexed
      ? {
          'Look-up': question,
          ms: round(indexed.time),
          'to the scan': ratio(indexed, scan),
          'first in a process, ms': round(indexed.first),
        }
      : [];
  });
  printTable('With an index', lookUps);
  console.log(`\n${aboutIndex}`);
}

printMachine();
if (!canPin) console.log('Without taskset, a contender may use more cores than it is given threads.');
const absent = Object.keys(CONTENDERS).filter((name) => CONTENDERS[name].needs && !isInstalled(CONTENDERS[name].needs));
for (const name of absent) console.log(`${name} is not on the PATH, and is left out.`);
const names = Object.keys(CONTENDERS).filter((name) => !absent.includes(name));
const runners = [];
try {
  for (const name of names)
    for (const threads of CONTENDERS[name].isSingle ? [1] : [1, 2]) runners.push(await start(name, threads));
  const results = {};
  let aboutIndex;
  for (const source of new Set(asked.map((name) => QUESTIONS[name].source))) {
    const questions = asked.filter((name) => QUESTIONS[name].source === source);
    rmSync(`${file}.sluice`, { force: true });
    writeLines(SOURCES[source](), file, Number(flags.megabytes) * MB);
    writeLines(SOURCES[source](), sample, SAMPLE_BYTES);
    if (questions.some((name) => QUESTIONS[name].isSelective))
      aboutIndex = `${await buildIndex()} ${await outlineSpeed()}`;
    for (const name of questions) {
      results[name] = await speedsOn(name, runners);
      for (const result of results[name].filter(
        (each) => !each.isSlow && (name === HEADLINE || each.name === INDEXED),
      )) {
        result.first = await firstTime(name, result);
      }
    }
  }
  report(results, aboutIndex);
  if (flags.chart) {
    const speeds = results[HEADLINE].filter(({ threads }) => threads === 1).map(({ name, speed }) => [name, speed]);
    const title = 'Three fields of the failed requests in a log, on one core';
    writeFileSync(
      join(import.meta.dirname, '../docs/files.svg'),
      chart(title, Object.fromEntries(speeds), (name) => name.startsWith(OURS)),
    );
  }
} finally {
  for (const { stop } of runners) stop();
  rmSync(folder, { recursive: true });
}
