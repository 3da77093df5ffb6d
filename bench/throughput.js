// npm run bench -- [GROUP...]
// Throughput and peak memory beside other parsers.

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { MB, webhooks } from './lib/corpus.js';
import { isolated, printMachine, printTable, round } from './lib/measure.js';
import { GROUPS } from './lib/workloads.js';

const { positionals } = parseArgs({ allowPositionals: true });
const script = (name) => join(import.meta.dirname, 'lib', name);

function speeds(group) {
  const rows = Object.keys(GROUPS[group]).map((name) => {
    const { baseline, ...contenders } = isolated(script('speed.js'), group, name);
    const cells = Object.entries(contenders).map(([key, speed]) => [
      key,
      `${round(speed)} (${round(speed / baseline)}×)`,
    ]);
    return { 'MB/s': name, ...Object.fromEntries(cells) };
  });
  printTable(group, rows);
}

function memory() {
  const folder = mkdtempSync(join(tmpdir(), 'json-sluice-'));
  try {
    const rows = [30, 300].map((size) => {
      const file = join(folder, 'input.json');
      writeFileSync(file, webhooks(size * MB));
      const names = Object.keys(GROUPS.Selecting['one field'].contenders);
      const cells = names.map((name) => [name, Math.round(isolated(script('memory.js'), name, file))]);
      return { 'Growth in MB': `${size} MB file`, ...Object.fromEntries(cells) };
    });
    printTable('Memory', rows);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function messages() {
  const { rows, compileTime } = isolated(script('messages.js'));
  printTable(
    'Messages',
    rows.map(([input, ours, parse]) => ({
      'µs for 1 KB': input,
      selectSync: ours.toFixed(2),
      'JSON.parse': parse.toFixed(2),
    })),
  );
  console.log(`\nCompiling 1,000 queries, cold: ${round(compileTime)} ms`);
}

const PARTS = {
  ...Object.fromEntries(Object.keys(GROUPS).map((group) => [group, speeds])),
  Memory: memory,
  Messages: messages,
};
const unknown = positionals.find((name) => !(name in PARTS));
if (unknown) throw new Error(`There is no group ${unknown}. The groups are ${Object.keys(PARTS).join(', ')}.`);

printMachine();
for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) PARTS[name](name);
