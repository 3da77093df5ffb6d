import { readFileSync } from 'node:fs';
import { afterDrop, pruneRun } from '../engine/chain.js';
import { explain } from '../engine/explain.js';
import { countRun, extractRun } from '../engine/jobs.js';
import type { RunOptions } from '../engine/options.js';
import { compile, compilePaths } from '../engine/query.js';
import type { MultiProcess } from '../engine/run.js';
import { UNSHAPED } from '../engine/shaping.js';
import { LINE_FEED } from '../support/ascii.js';
import { parseArguments, type Request, UsageError } from './arguments.js';
import { displayName, readFile } from './files.js';
import { HELP } from './help.js';
import { describe } from './messages.js';
import { Progress } from './progress.js';

const BAD_INPUT = 1;
const BAD_USAGE = 2;

/** Returns the exit status. */
export async function run(args: string[]): Promise<number> {
  // Each write reports its own failure.
  process.stdout.on('error', () => {});
  process.stderr.on('error', () => {});
  process.removeAllListeners('warning');
  process.on('warning', (warning) => process.stderr.write(`json-sluice: warning: ${describe(warning)}\n`));
  try {
    const request = parseArguments(args);
    if (request === 'help') return print(HELP);
    if (request === 'version') return print(`${version()}\n`);
    if (request.action === 'explain') return print(`${explanation(request)}\n`);
    return await new Command(request).run();
  } catch (error) {
    const isAboutFlags = error instanceof UsageError || error instanceof TypeError;
    process.stderr.write(
      `json-sluice: ${describe(error as Error)}\n${isAboutFlags ? "Try 'json-sluice --help'.\n" : ''}`,
    );
    return BAD_USAGE;
  }
}

class Command {
  readonly #files: readonly string[];
  readonly #process: MultiProcess<Uint8Array>;
  readonly #isJoined: boolean;
  readonly #progress = new Progress(process.stderr);
  /** What the next message is about. */
  #subject = '';
  #endsLine = true;

  constructor(request: Request) {
    this.#files = request.files;
    this.#isJoined = request.options.output === 'joined';
    const onInvalid = request.skipInvalid ? (error: Error) => this.#report(error, 'Skipped a record. ') : undefined;
    this.#process = processFor(request, { ...request.options, onInvalid });
  }

  async run(): Promise<number> {
    const job = this.#process;
    try {
      for (const [i, file] of this.#files.entries()) {
        this.#subject = displayName(file);
        for await (const chunk of job.done ? [] : readFile(file, this.#progress)) {
          await this.#write(job.write(chunk));
          if (job.done) break;
        }
        await this.#write(i < this.#files.length - 1 ? job.endInput() : job.end());
      }
      // A single document has no line end of its own, and a prompt should not follow it on the same line.
      if (!this.#endsLine && (!this.#isJoined || process.stdout.isTTY)) await this.#write([[Uint8Array.of(LINE_FEED)]]);
      return 0;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EPIPE') return 0;
      if (!this.#endsLine && process.stdout.isTTY) process.stdout.write('\n');
      this.#report(error as Error);
      return BAD_INPUT;
    } finally {
      this.#progress.erase();
    }
  }

  async #write(batches: Iterable<readonly Uint8Array[]>): Promise<void> {
    for (const batch of batches) {
      for (const bytes of batch) {
        this.#endsLine = bytes.at(-1) === LINE_FEED;
        if (process.stdout.isTTY) this.#progress.yieldToOutput(this.#endsLine);
        const failure = await new Promise((resolve) => process.stdout.write(bytes, resolve));
        if (!failure) continue;
        this.#subject = '(standard output)';
        throw failure;
      }
    }
  }

  #report(error: Error, prefix = ''): void {
    this.#progress.erase();
    process.stderr.write(`json-sluice: ${this.#subject}: ${prefix}${describe(error)}\n`);
  }
}

function processFor({ action, query, keep, drop }: Request, options: RunOptions): MultiProcess<Uint8Array> {
  if (query === undefined) return pruneRun(keep, drop, options);
  return afterDrop(drop, options, (rest) => (action === 'count' ? countRun : extractRun)(query, rest));
}

function explanation({ query, keep, drop, options }: Request): string {
  const unions = [drop, keep].flatMap((paths) =>
    paths ? compilePaths(paths, { ...options, ...UNSHAPED, nested: 'outermost' }) : [],
  );
  const parts = unions.map((compiled) => explain(compiled, compiled.plan('union')));
  return [...parts, ...(query === undefined ? [] : [compile(query, options).explain()])].join('\n\n');
}

function version(): string {
  return JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')).version;
}

function print(text: string): number {
  process.stdout.write(text);
  return 0;
}
