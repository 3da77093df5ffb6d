import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { Readable } from 'node:stream';

/** Pipes chunks, or a stream, through a contender. */
export function feed(source, contender, emit = () => {}) {
  const stream = contender(emit);
  const last = stream.last ?? stream;
  return new Promise((resolve, reject) => {
    last.on(last.readable ? 'end' : 'finish', resolve).on('error', reject);
    (source instanceof Readable ? source : Readable.from(source)).pipe(stream);
  });
}

/**
 * The best time of each task, in milliseconds. They take turns, so that a noisy moment falls on all of them alike.
 * Within a turn, a quick task is repeated for a tenth of a second.
 */
export async function bestTimes(tasks, rounds = 5) {
  const best = tasks.map(() => Infinity);
  for (let round = 0; round < rounds; round++) {
    for (const [i, task] of tasks.entries()) {
      for (let spent = 0; spent < 100; ) {
        const start = performance.now();
        await task();
        const time = performance.now() - start;
        best[i] = Math.min(best[i], time);
        spent += time;
      }
    }
  }
  return best;
}

/** Runs a script in a process of its own, which no other measurement has warmed or littered. It prints JSON. */
export function isolated(script, ...args) {
  const options = { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] };
  return JSON.parse(execFileSync(process.execPath, [script, ...args], options));
}

/** In bytes. On Linux, maxRSS starts from the parent process's. */
export function peakMemory() {
  if (process.platform !== 'linux') return process.resourceUsage().maxRSS * 1024;
  return /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1] * 1024;
}

export const percentile = (samples, share) =>
  Float64Array.from(samples).sort()[Math.floor((samples.length - 1) * share)];

export const round = (number) =>
  number >= 100 ? Math.round(number).toLocaleString('en') : number.toPrecision(number >= 10 ? 3 : 2);

export function printMachine() {
  console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0].model}`);
}

/** As Markdown, ready for the manual. */
export function printTable(title, rows) {
  const columns = [...new Set(rows.flatMap(Object.keys))];
  const line = (cells) => `| ${cells.join(' | ')} |`;
  const body = rows.map((row) => line(columns.map((column) => row[column] ?? '')));
  console.log(['', `### ${title}`, '', line(columns), line(columns.map(() => '---')), ...body].join('\n'));
}
