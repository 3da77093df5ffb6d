import { readFileSync } from 'node:fs';
import { type ParseArgsConfig, parseArgs } from 'node:util';
import { jpath, selectSync, xpath } from '../api/functions.js';
import { schema } from '../api/schemas.js';
import type { DropOptions, ExtractOptions } from '../api/types.js';
import { nearest } from '../core/support/warnings.js';
import type { QueryInput } from '../core/types.js';
import type { ReadOptions } from '../parts/ranges/public-types.js';
import type { Schema } from '../parts/schema/public-types.js';
import { fieldsOf, patchOf, splitAt } from './fields.js';
import { FLAGS, type Flags } from './flags.js';
import { describe } from './messages.js';
import { UsageError } from './usage-error.js';

export interface Request {
  readonly action: 'run' | 'edit' | 'count' | 'explain' | 'index' | 'outline' | 'check' | 'infer-schema';
  readonly query: QueryInput | undefined;
  readonly keep: readonly string[] | undefined;
  readonly drop: readonly string[] | undefined;
  readonly files: readonly string[];
  /** With `--follow`: the headers for its URL. */
  readonly follow: { readonly headers: [string, string][] } | undefined;
  readonly threads: number | undefined;
  readonly isCompact: boolean;
  readonly skipInvalid: boolean;
  readonly skipBadFiles: boolean;
  readonly terminalWidth: number | undefined;
  /** Their values are the library's to check. */
  readonly options: ExtractOptions & DropOptions & ReadOptions;
}

const TYPOS_PER_LETTER = 0.4;
const MOST_VIOLATIONS = 1000;

/** `terminalWidth` is that of the standard output, if it is a terminal. */
export function parseArguments(args: string[], terminalWidth?: number): Request | 'help' | 'version' | 'workbench' {
  const { values: flags, positionals } = parseFlags(joinSort(args));
  if (flags.help) return 'help';
  if (flags.version) return 'version';
  if (flags.workbench) {
    if (args.length === 1 && terminalWidth === undefined) return 'workbench';
    throw new UsageError(
      '--workbench writes a page, in which you then choose a file: json-sluice --workbench > workbench.html',
    );
  }

  const { keep, drop, where, field, projection, limit } = flags;
  if (where && where.length > 1) throw new UsageError('--where is given twice. Join the tests with && or ||.');
  const isGrouped = (flags.group ?? flags.aggregate ?? flags.window) !== undefined;
  const isTabular = ['csv', 'tsv', 'table'].includes(flags.output!);
  const isShaped =
    isGrouped ||
    (isTabular && !keep) ||
    (where ?? field ?? projection ?? flags.sort ?? flags.set ?? flags.unset) !== undefined;
  const implied = (isShaped || (flags.follow && !keep && !drop)) && !positionals[0]?.startsWith('$') ? '$' : undefined;
  const survey = (['index', 'outline', 'check', 'infer-schema'] as const).find((flag) => flags[flag] !== undefined);
  // The two about schemas read their input as the outline does.
  const goesWith = (flag: string) =>
    flag === survey ||
    (flag === 'take' && survey === 'check') ||
    FLAGS.get(flag)!.beside?.includes(survey === 'index' ? survey : 'outline');
  const stray = survey && Object.keys(flags).find((flag) => !goesWith(flag));
  if (survey === 'check' && drop)
    throw new UsageError('--check looks at the input as it is, and does not go with --drop.');
  if (stray) throw new UsageError(`--${survey} cannot be combined with --${stray}.`);
  if (flags.index && (positionals.length === 0 || positionals.includes('-')))
    throw new UsageError('--index needs files.');
  const hasNone = !isShaped && (keep || drop || survey);
  const [language, another] = (['query', 'jpath', 'xpath', 'edit'] as const).filter(
    (flag) => flags[flag] !== undefined,
  );
  if (another) throw new UsageError(`--${language} and --${another} cannot be combined.`);
  const variables = variablesOf(flags.arg, flags.argjson);
  const compilers = {
    query: () => pairs('--query', flags.query!),
    edit: () => flags.edit!,
    jpath: () => jpath(flags.jpath!),
    xpath: () => xpath(flags.xpath!, { variables }),
  };
  const named = language && compilers[language]();
  const query = named ?? (hasNone ? undefined : (implied ?? positionals.shift()));
  if (query === undefined && !keep && !drop && !survey) throw new UsageError('A query is missing.');
  if (query !== undefined && keep)
    throw new UsageError('--keep cannot be combined with --query, --jpath, --xpath, or a flag that acts on matches.');
  const forMatches = (['output', 'raw-output', 'join-output', 'paths', 'events', 'count'] as const).find(
    (flag) => flags[flag] !== undefined,
  );
  if (flags.edit !== undefined && forMatches)
    throw new UsageError(`--edit writes whole documents, and does not go with --${forMatches}.`);
  if (query === undefined && forMatches) {
    throw new UsageError(`--${forMatches} needs a query, not only --keep or --drop.`);
  }

  if (flags.replace !== undefined && !drop) throw new UsageError('--replace needs --drop, which says what to replace.');
  const follow = followOf(flags, positionals);
  const skipInvalid = flags['skip-invalid'] ?? false;
  const skipBadFiles = flags['skip-bad-files'] ?? false;
  const isForEyes = isGrouped && terminalWidth !== undefined && !flags['compact-output'];
  const options = {
    mode: flags.buffered ? 'buffered' : undefined,
    nested: flags.edit === undefined ? 'all' : undefined,
    input: flags.events || (follow && isUrl(positionals[0]!)) ? 'sse' : skipInvalid || follow ? 'ndjson' : 'concat',
    output: flags['join-output'] ? 'joined' : flags['raw-output'] ? 'text' : isForEyes ? 'table' : undefined,
    take: survey === 'check' ? MOST_VIOLATIONS : undefined,
    ...optionsIn(flags),
    schema: schemaIn('--schema', flags.schema) ?? schemaIn('--check', flags.check),
    variables,
    where: where?.[0]?.trimStart().startsWith('{') ? json('--where', where[0]) : where?.[0],
    fields: field && fieldsOf('--field', field, variables),
    set: patchOf(flags.set, flags.unset),
    group: flags.group && fieldsOf('--group', flags.group, variables),
    aggregate: flags.aggregate && fieldsOf('--aggregate', flags.aggregate, variables),
    sort: flags.sort?.flatMap((list) => splitAt(',', list)).map((name) => name.trim()),
    window: windowOf(flags.window, flags['window-time'], flags['window-late'], variables),
    limits:
      limit && Object.fromEntries(Object.entries(pairs('--limit', limit)).map(([name, text]) => [name, count(text)])),
  } as ExtractOptions;
  const action =
    survey ?? (flags.explain ? 'explain' : flags.count ? 'count' : flags.edit === undefined ? 'run' : 'edit');
  const [threads, isCompact] = [count(flags.threads), flags['compact-output'] ?? false];
  return {
    action,
    query,
    keep,
    drop,
    files: positionals,
    follow,
    threads,
    isCompact,
    skipInvalid,
    skipBadFiles,
    terminalWidth,
    options,
  };
}

export function isUrl(text: string): boolean {
  return /^(?:http|ws)s?:\/\//i.test(text);
}

function followOf({ follow, header = [] }: Flags, inputs: readonly string[]): Request['follow'] {
  if (follow && (inputs.length !== 1 || inputs[0] === '-')) throw new UsageError('--follow needs one file or URL.');
  if (header.length > 0 && !(follow && isUrl(inputs[0]!))) throw new UsageError('--header needs --follow and a URL.');
  const headers = header.map((text): [string, string] => {
    const [, name, value] = /^([^:]+):(.*)$/s.exec(text) ?? [];
    // It is not quoted, since it may be a secret.
    if (name === undefined) throw new UsageError("--header takes 'NAME: VALUE'.");
    return [name.trim(), value!.trim()];
  });
  return follow ? { headers } : undefined;
}

/** The options that a flag gives directly. */
function optionsIn(flags: Flags): Record<string, unknown> {
  const given = Object.entries(flags).flatMap(([name, value]) => {
    const { option, as } = FLAGS.get(name)!;
    if (!option) return [];
    if (as === 'list') return [[option, String(value).split(',')]];
    if (as) return [[option, as === 'json' ? json(`--${name}`, value as string) : count(value as string)]];
    return [[option, name.startsWith('no-') ? false : value]];
  });
  return Object.fromEntries(given);
}

/** In `--sort -n`, the parser would take the name for a flag. */
function joinSort(args: readonly string[]): string[] {
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  const isJoined = (i: number) => i < end && args[i] === '--sort' && /^-[^-]/.test(args[i + 1] ?? '');
  return args.flatMap((arg, i) => (isJoined(i) ? `--sort=${args[i + 1]}` : isJoined(i - 1) ? [] : arg));
}

function windowOf(
  size: string | undefined,
  time: string | undefined,
  late: string | undefined,
  variables: object,
): unknown {
  if (size !== undefined) return { size, late, time: time && fieldsOf('--window-time', [time], variables) };
  if ((time ?? late) !== undefined) throw new UsageError('--window-time and --window-late need --window.');
  return undefined;
}

function parseFlags(args: string[]): { values: Flags; positionals: string[] } {
  const options: ParseArgsConfig['options'] = {};
  for (const [name, { value, short, isRepeatable = false }] of FLAGS) {
    options[name] = { type: value ? 'string' : 'boolean', multiple: isRepeatable, ...(short && { short }) };
  }
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    // Node's own message takes an unknown flag for a misplaced file name.
    for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
      if (token.kind !== 'option' || FLAGS.has(token.name)) continue;
      const meant = nearest(token.name, [...FLAGS.keys()], Math.floor(token.name.length * TYPOS_PER_LETTER));
      throw new UsageError(`There is no flag ${token.rawName}.${meant ? ` Did you mean --${meant}?` : ''}`);
    }
    throw error;
  }
}

function pairs(flag: string, texts: readonly string[]): Record<string, string> {
  const found = new Map<string, string>();
  for (const text of texts) {
    const [, name, value] = /^([^=$][^=]*)=(.*)$/s.exec(text) ?? [];
    if (name === undefined) throw new UsageError(`${flag} takes NAME=VALUE, not ${JSON.stringify(text)}.`);
    if (found.has(name)) throw new UsageError(`${flag} has the name ${JSON.stringify(name)} twice.`);
    found.set(name, value!);
  }
  return Object.fromEntries(found);
}

function variablesOf(texts: readonly string[] = [], jsons: readonly string[] = []): Record<string, unknown> {
  const [strings, values] = [pairs('--arg', texts), pairs('--argjson', jsons)];
  const twice = Object.keys(values).find((name) => Object.hasOwn(strings, name));
  if (twice !== undefined) throw new UsageError(`--arg and --argjson both have the name ${JSON.stringify(twice)}.`);
  const parsed = Object.entries(values).map(([name, text]) => [
    name,
    json(`--argjson ${name}`, text.startsWith('@') ? read('--argjson', text.slice(1)) : text),
  ]);
  return { ...strings, ...Object.fromEntries(parsed) };
}

function schemaIn(flag: string, path: string | undefined): Schema | undefined {
  return path === undefined ? undefined : schema(json(flag, read(flag, path)) as object);
}

function read(flag: string, path: string): Uint8Array {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new UsageError(`${flag} cannot read ${path}: ${describe(error as Error)}.`);
  }
}

/** Integers stay exact, as they do in a query. */
function json(flag: string, text: string | Uint8Array): unknown {
  try {
    return selectSync(text, '$', { numbers: 'bigint' })[0]!.value;
  } catch (error) {
    const cause = (error as Error).message.replace(/(\(byte \d+\)\.).*/s, '$1');
    throw new UsageError(`${flag} takes JSON, in which strings and names have double quotes. ${cause}`);
  }
}

function count(text: string | undefined): number | undefined {
  return text === undefined ? undefined : text.trim() === '' ? Number.NaN : Number(text);
}
