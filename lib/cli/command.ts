// The command. arguments.ts makes a *request* of the flags, this file runs it as a job on files (files/scan.ts), and
// printer.ts writes the batches, through terminal.ts if a person reads them. messages.ts turns the library's advice
// into flags, and escapes what would steer a terminal. diagnosis.ts says why a result is empty.

import { readFileSync } from 'node:fs';
import { afterDrop, pruneRun } from '../engine/chain.js';
import { explain } from '../engine/explain.js';
import { ON_ERROR_EVENT, type RunOptions } from '../engine/options.js';
import { compilePaths } from '../engine/paths.js';
import { compile, compileQuery } from '../engine/query.js';
import { UNSHAPED } from '../engine/shaping.js';
import { removeDrafts } from '../files/draft.js';
import { filesIn, scanOf } from '../files/index.js';
import { findsColumns, type Job, jobFor, RUNS } from '../files/jobs.js';
import { type Manner, mannerOf } from '../files/options.js';
import type { FileInput } from '../files/parts.js';
import { encode } from '../support/bytes.js';
import { outlineRun } from '../survey/outline.js';
import { parseArguments, type Request } from './arguments.js';
import { Diagnosis } from './diagnosis.js';
import { HELP, USAGE } from './help.js';
import { describe, printable } from './messages.js';
import { tableOf } from './outline.js';
import { Printer, writeAll } from './printer.js';
import { Progress } from './progress.js';
import { Sample } from './sample.js';
import { testThenDrop } from './test-first.js';
import { UsageError } from './usage-error.js';

const BAD_INPUT = 1;
const BAD_USAGE = 2;
/** For a terminal that does not say. */
const DEFAULT_WIDTH = 80;
const MAX_EVENT_LENGTH = 2000;

/** Returns the exit status. */
export async function run(args: string[]): Promise<number> {
  // Each write reports its own failure.
  process.stdout.on('error', () => {});
  process.stderr.on('error', () => {});
  process.removeAllListeners('warning');
  process.on('warning', (warning) => process.stderr.write(`json-sluice: warning: ${printable(describe(warning))}\n`));
  if (args.length === 0) {
    process.stderr.write(`json-sluice: A query is missing.\n\n${USAGE}`);
    return BAD_USAGE;
  }
  try {
    const request = parseArguments(args, process.stdout.isTTY ? process.stdout.columns || DEFAULT_WIDTH : undefined);
    if (request === 'help') return print(HELP);
    if (request === 'version') return print(`${version()}\n`);
    if (request === 'workbench') return print(readFileSync(new URL('../workbench.html', import.meta.url), 'utf8'));
    return await new Command(request).run();
  } catch (error) {
    const isAboutFlags = error instanceof UsageError || error instanceof TypeError;
    process.stderr.write(
      `json-sluice: ${printable(describe(error as Error))}\n${isAboutFlags ? "Try 'json-sluice --help'.\n" : ''}`,
    );
    return BAD_USAGE;
  }
}

const STANDARD_INPUT: FileInput = {
  name: '(standard input)',
  open: () => process.stdin,
  close: () => void process.stdin.destroy(),
};

class Command {
  readonly #request: Request;
  readonly #inputs: readonly FileInput[];
  readonly #manner: Manner;
  readonly #progress = new Progress(process.stderr);
  readonly #printer: Printer;
  readonly #sample = new Sample();
  #hasSkippedFile = false;

  constructor(request: Request) {
    this.#request = request;
    this.#inputs =
      request.files.length > 0 ? request.files.map((file) => (file === '-' ? STANDARD_INPUT : file)) : [STANDARD_INPUT];
    this.#manner = { ...mannerOf(request), onProgress: (...progress) => this.#progress.show(...progress) };
    this.#printer = new Printer(process.stdout, this.#progress, request);
  }

  /** Throws what is wrong with the request, and reports what is wrong with a file. */
  async run(): Promise<number> {
    try {
      await this.#perform();
      await this.#printer.end();
      return this.#hasSkippedFile ? BAD_INPUT : 0;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EPIPE') return 0;
      if (!('file' in (error as Error) || 'path' in (error as Error))) throw error;
      this.#printer.breakOff();
      this.#report(error as Error);
      return error instanceof TypeError ? BAD_USAGE : BAD_INPUT;
    } finally {
      this.#progress.erase();
    }
  }

  async #perform(): Promise<void> {
    const request = this.#request;
    const { action, files, skipInvalid, skipBadFiles } = request;
    const onInvalid = skipInvalid ? (error: Error) => this.#report(error, 'Skipped a record. ') : undefined;
    const skipFile = (error: Error) => {
      this.#hasSkippedFile = true;
      this.#report(error, 'Skipped the rest of the file. ');
    };
    const onFileError = skipBadFiles ? skipFile : undefined;
    const onErrorEvent = (data: string) => this.#note(`The stream has reported an error: ${shortened(data)}`);
    const reportsEvents = request.options.input === 'sse' && request.query !== undefined;
    const options = {
      ...request.options,
      onInvalid,
      onFileError,
      [ON_ERROR_EVENT]: reportsEvents ? onErrorEvent : undefined,
    };
    const scan = <Out>(createJob: (options: RunOptions) => Job<Out>) =>
      scanOf(this.#inputs, createJob, options, this.#manner).batches();

    if (action === 'index') {
      for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
        process.once(signal, () => {
          removeDrafts();
          process.kill(process.pid, signal);
        });
      }
      return filesIn(files, this.#manner).index();
    }
    if (action === 'explain') return this.#printer.say(`${await explanation(request, this.#manner)}\n`);
    if (action === 'outline') {
      const createJob = (options: RunOptions) => ({ process: afterDrop(request.drop, options, outlineRun) });
      for await (const rows of scan(createJob)) await this.#printer.say(tableOf(rows));
    } else {
      let job!: Job<Uint8Array>;
      const createJob = (options: RunOptions) => {
        job = { ...jobOf(request, options), onText: this.#sample.keep };
        return job;
      };
      for await (const batch of scan(createJob)) await this.#printer.write(batch);
      await this.#printer.end();
      for (const note of await this.#notesOn(job, { ...request.options, onInvalid })) this.#note(note);
    }
  }

  /** The likely causes, if there has been no match or a column has stayed empty. */
  async #notesOn({ process: { matchCount, filled } }: Job<unknown>, options: RunOptions): Promise<string[]> {
    const { query } = this.#request;
    if (query === undefined || options.take === 0 || (matchCount > 0 && !filled.includes(0))) return [];
    const { selections, statements } = compileQuery(query, options);
    const { fields = [], inputs = [] } = selections[0] ?? {};
    // The last input of a sort may be the match itself, which has no name.
    const empty = [...fields, ...inputs].filter(({ name }, i) => filled[i] === 0 && name !== '');
    if (matchCount > 0 && empty.length === 0) return [];
    const outline = await this.#sample.outline(this.#inputs, options);
    const unquoted = await this.#sample.outline(this.#inputs, { ...options, embedded: ['$', '$..*'] });
    const diagnoses = selections.map((each, i) => new Diagnosis(each, statements[i]!.text, outline, unquoted));
    // Aggregates give a row even for no match.
    const mayHaveNoMatch = matchCount === 0 || !filled.includes(1);
    const causes = mayHaveNoMatch ? diagnoses.flatMap((each) => each.ofNoMatch() ?? []) : [];
    if (causes.length > 0 || matchCount === 0) return [...new Set(causes)].map((cause) => `Nothing matched. ${cause}`);
    const byCause = new Map(empty.reverse().map((field) => [diagnoses[0]!.ofEmptyField(field), field.name]));
    return [...byCause]
      .reverse()
      .flatMap(([cause, name]) => (cause ? `The column ${JSON.stringify(name)} has had no value. ${cause}` : []));
  }

  #note(text: string): void {
    this.#progress.erase();
    process.stderr.write(`json-sluice: ${printable(text)}\n`);
  }

  #report(error: Error & { file?: string; path?: string }, prefix = ''): void {
    this.#note(`${error.file ?? error.path}: ${prefix}${describe(error)}`);
  }
}

function jobOf({ action, query, keep, drop }: Request, options: RunOptions): Job<Uint8Array> {
  if (query === undefined) return { process: pruneRun(keep, drop, options) };
  const kind = action === 'count' ? 'count' : 'extract';
  if (!drop) return jobFor(kind, query, options);
  const process = testThenDrop(query, drop, options, RUNS[kind]);
  return { process, findsColumns: kind === 'extract' && findsColumns(compileQuery(query, options), options) };
}

async function explanation({ query, keep, drop, files, options }: Request, manner: Manner): Promise<string> {
  const unions = [drop, keep].flatMap((paths) =>
    paths ? compilePaths(paths, { ...options, ...UNSHAPED, nested: 'outermost' }) : [],
  );
  const parts = unions.map((compiled) => explain(compiled, compiled.plan('union')));
  const paths = drop ? [] : files.filter((file) => file !== '-');
  if (query !== undefined)
    parts.push(
      paths.length > 0 ? await filesIn(paths, manner).explain(query, options) : compile(query, options).explain(),
    );
  return parts.join('\n\n');
}

function shortened(data: string): string {
  return data.length > MAX_EVENT_LENGTH ? `${data.slice(0, MAX_EVENT_LENGTH).toWellFormed()}…` : data;
}

function version(): string {
  return JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')).version;
}

async function print(text: string): Promise<number> {
  try {
    await writeAll(process.stdout, encode(text));
    return 0;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EPIPE') return 0;
    process.stderr.write(`json-sluice: (standard output): ${printable(describe(error as Error))}\n`);
    return BAD_INPUT;
  }
}
