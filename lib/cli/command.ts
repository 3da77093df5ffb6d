// The command. arguments.ts makes a *request* of the flags, this file runs it as a job on files (files/scan.ts), and
// printer.ts writes the batches, through terminal.ts if a person reads them. messages.ts turns the library's advice
// into flags, and escapes what would steer a terminal. diagnosis.ts says why a result is empty.

import { readFileSync } from 'node:fs';
import { FULL } from '../api/preset.js';
import { type CompiledQuery, MATCH_TOPICS } from '../core/compiled-query.js';
import { dropRun, type Job, keepRun, pathsJobFor } from '../core/job.js';
import { compilePaths, explain } from '../core/query.js';
import { encode } from '../core/support/bytes.js';
import { removeDrafts } from '../files/draft.js';
import { fileJobFor, filesIn, scanOf } from '../files/index.js';
import { canBeReadTwice } from '../files/inputs.js';
import { type Manner, mannerOf } from '../files/options.js';
import type { FileInput } from '../files/read-plan.js';
import { RUNS, type Work, workFor } from '../files/work.js';
import { editRun } from '../parts/edit/index.js';
import { outlineRun } from '../parts/outline/outline.js';
import { violationsRun } from '../parts/schema/index.js';
import { inferenceRun } from '../parts/schema/inference.js';
import { findsColumns } from '../parts/tables/index.js';
import { parseArguments, type Request } from './arguments.js';
import { Diagnosis } from './diagnosis.js';
import { afterDrop, testThenDrop } from './dropping.js';
import { help, USAGE } from './help.js';
import { followedInput, Interrupted, Interrupts, standardInput } from './live.js';
import { describe, printable } from './messages.js';
import { tableOf } from './outline.js';
import { Printer, writeAll } from './printer.js';
import { Progress } from './progress.js';
import { Sample } from './sample.js';
import { UsageError } from './usage-error.js';

const BAD_INPUT = 1;
const BAD_USAGE = 2;
/** For a terminal that does not say. */
const DEFAULT_WIDTH = 80;
const HINT_MS = 1000;
const MAX_EVENT_LENGTH = 2000;
/** `JSON.stringify` leaves these as they are, and a terminal may obey them. */
const CONTROLS = /[\x7f-\x9f]/g;
const escaped = (control: string) => `\\u00${control.charCodeAt(0).toString(16)}`;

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
    if (request === 'help') return print(help());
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

class Command {
  readonly #request: Request;
  readonly #inputs: readonly FileInput[];
  readonly #manner: Manner;
  readonly #progress = new Progress(process.stderr);
  readonly #printer: Printer;
  readonly #sample = new Sample();
  readonly #interrupts = new Interrupts();
  #hasFoundFault = false;

  constructor(request: Request) {
    this.#request = request;
    const { files, follow } = request;
    const stdin = standardInput(this.#interrupts);
    this.#inputs = follow
      ? [followedInput(request, this.#interrupts, (text) => this.#note(text))]
      : (files.length > 0 ? files : ['-']).map((file) => (file === '-' ? stdin : file));
    this.#manner = { ...mannerOf(request), onProgress: (...progress) => this.#progress.show(...progress) };
    this.#printer = new Printer(process.stdout, this.#progress, request);
  }

  /** Throws what is wrong with the request, and reports what is wrong with a file. */
  async run(): Promise<number> {
    try {
      await this.#perform();
      await this.#printer.end();
      return this.#hasFoundFault ? BAD_INPUT : 0;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EPIPE' || error instanceof Interrupted) return 0;
      if (!('file' in (error as Error) || 'path' in (error as Error))) throw error;
      this.#printer.breakOff();
      this.#report(error as Error);
      return error instanceof TypeError ? BAD_USAGE : BAD_INPUT;
    } finally {
      this.#progress.erase();
      this.#interrupts.pass();
    }
  }

  async #perform(): Promise<void> {
    const request = this.#request;
    const { action, query, keep, drop, files, skipInvalid, skipBadFiles } = request;
    const skipRecord = (error: Error) => {
      // A line that is no JSON does not satisfy a schema either.
      this.#hasFoundFault ||= action === 'check';
      this.#report(error, 'Skipped a record. ');
    };
    const onInvalid = skipInvalid ? skipRecord : undefined;
    const skipFile = (error: Error) => {
      this.#hasFoundFault = true;
      this.#report(error, 'Skipped the rest of the file. ');
    };
    const onFileError = skipBadFiles ? skipFile : undefined;
    const onErrorEvent = (data: string) => this.#note(`The stream has reported an error: ${shortened(data)}`);
    const reportsEvents = request.options.input === 'sse' && request.query !== undefined;
    if (action === 'index') {
      for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
        process.once(signal, () => {
          removeDrafts();
          process.kill(process.pid, signal);
        });
      }
      return filesIn(files, this.#manner).index();
    }
    const given = { ...request.options, onInvalid, onFileError };
    const dropped = drop && compilePaths(FULL, drop, withoutMatchOptions(given));
    const job = {
      ...(query === undefined ? fileJobFor(keep ?? [], given, pathsJobFor) : fileJobFor(query, given)),
      terminalWidth: request.terminalWidth,
      onErrorEvent: reportsEvents ? onErrorEvent : undefined,
    };
    const scan = <Out>(createWork: (each: Job) => Work<Out>) =>
      scanOf(this.#inputs, job, createWork, this.#manner).batches();

    if (action === 'explain') return this.#printer.say(`${await explanation(request, job, dropped, this.#manner)}\n`);
    if (action === 'outline') {
      for await (const rows of scan((each) => ({ process: afterDrop(dropped, each, outlineRun) })))
        await this.#printer.say(tableOf(rows));
      return;
    }
    if (action === 'infer-schema') {
      for await (const [inferred] of scan((each) => ({ process: afterDrop(dropped, each, inferenceRun) })))
        await this.#printer.say(`${JSON.stringify(inferred, null, 2).replace(CONTROLS, escaped)}\n`);
      return;
    }
    if (action === 'check') return this.#check(job);
    let work!: Work<Uint8Array>;
    const createWork = (each: Job) => {
      work = { ...workOf(request, each, dropped), onText: this.#sample.keep };
      return work;
    };
    const batches = scan(createWork);
    const hint = work.findsColumns && process.stderr.isTTY ? this.#hintAtColumns(() => work) : undefined;
    try {
      for await (const batch of batches) {
        clearInterval(hint);
        await this.#printer.write(batch);
      }
    } finally {
      clearInterval(hint);
    }
    await this.#printer.end();
    for (const note of query === undefined || action === 'edit' ? [] : await this.#notesOn(work, job)) this.#note(note);
  }

  async #check(job: Job): Promise<void> {
    const scan = scanOf(this.#inputs, job, (each) => ({ process: violationsRun(each) }), this.#manner);
    let count = 0;
    for await (const batch of scan.batches()) {
      this.#hasFoundFault = true;
      count += batch.length;
      const lines = batch.map(
        ({ line, column, reason }) => `${printable(`${scan.name}:${line}:${column}: ${reason}`)}\n`,
      );
      await this.#printer.say(lines.join(''));
    }
    if (count > 0 && count >= job.take)
      this.#note(`Stopped after ${count} violations. To see them all, add --take Infinity.`);
  }

  /** A table of every column holds the first matches of a stream back, which for a live one looks like a hang. */
  #hintAtColumns(work: () => Work<unknown>): NodeJS.Timeout | undefined {
    if (this.#inputs.every(canBeReadTwice)) return undefined;
    const timer = setInterval(() => {
      if (work().process.matchCount === 0) return;
      clearInterval(timer);
      this.#note('The rows wait until the columns are known. To see them as they come, name the columns with -f.');
    }, HINT_MS);
    return timer;
  }

  /** The likely causes, if there has been no match or a column has stayed empty. */
  async #notesOn({ process: { matchCount, filled } }: Work<unknown>, job: Job): Promise<string[]> {
    if (job.take === 0 || (matchCount > 0 && !filled.includes(0))) return [];
    const { selections, statements } = job.query;
    const { fields = [], inputs = [] } = selections[0] ?? {};
    // The last input of a sort may be the match itself, which has no name.
    const empty = [...fields, ...inputs].filter(({ name }, i) => filled[i] === 0 && name !== '');
    if (matchCount > 0 && empty.length === 0) return [];
    const outline = await this.#sample.outline(this.#inputs, this.#request);
    const unquoted = await this.#sample.outline(this.#inputs, this.#request, ['$', '$..*']);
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

/** They are for the query, and not for the paths of `--drop`. */
function withoutMatchOptions(given: object): object {
  return { ...given, ...FULL.tableOf(MATCH_TOPICS).defaults };
}

function workOf({ action, query, keep }: Request, job: Job, dropped: CompiledQuery | undefined): Work<Uint8Array> {
  if (query === undefined)
    return { process: keep ? afterDrop(dropped, job, keepRun) : dropRun({ ...job, query: dropped! }) };
  if (action === 'edit') return { process: afterDrop(dropped, job, editRun) };
  const kind = action === 'count' ? 'count' : 'extract';
  if (!dropped) return workFor(kind, job);
  return { process: testThenDrop(dropped, job, RUNS[kind]), findsColumns: kind === 'extract' && findsColumns(job) };
}

async function explanation(
  { query, keep, files, options }: Request,
  job: Job,
  dropped: CompiledQuery | undefined,
  manner: Manner,
): Promise<string> {
  const unions = [dropped ?? [], keep ? job.query : []].flat();
  const texts = unions.map((each) => explain(each.under({ ...each.options, nested: 'outermost' }), each.plan('union')));
  const paths = dropped ? [] : files.filter((file) => file !== '-');
  if (query !== undefined)
    texts.push(paths.length > 0 ? await filesIn(paths, manner).explain(query, options) : explain(job.query));
  return texts.join('\n\n');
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
