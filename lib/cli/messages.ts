import { getSystemErrorMap } from 'node:util';
import { QueryError } from '../core/support/errors.js';
import { isInflationError } from '../io/codecs.js';
import { BUFFERING_ADVICE } from '../parts/query/jsonpath/index.js';
import { FLAGS } from './flags.js';

/** An error's message for a terminal, with flags where the library speaks of options. */
export function describe(error: Error): string {
  if (isInflationError(error)) return `The compressed data is damaged or cut short (${error.message}).`;
  const { errno, doing } = error as NodeJS.ErrnoException & { doing?: string };
  if (errno !== undefined) return (doing ? `${doing}: ` : '') + (getSystemErrorMap().get(errno)?.[1] ?? error.message);

  if (error instanceof QueryError && error.rule) {
    const reason = error.message.replace(/^[^:]*: /, '').replace(BUFFERING_ADVICE, '');
    return `This query needs -b (--mode buffered), because ${reason}Add -b to let it hold part of the input.`;
  }

  // Advice stands on the last line. The lines before it may quote the user's query.
  const lines = error.message.split('\n');
  const advice = lines
    .pop()!
    .replace(/use onInvalid( with input: 'ndjson')?/, 'use --skip-invalid')
    .replace(/\b(mode|nested|input|encoding): '([\w-]+)'/g, '--$1 $2')
    .replace(/^\w+(?= must)/, (name) => (FLAGS.get(name)?.value ? `--${name}` : name))
    .replace(/\blimits\.(\w+)/, '--limit $1')
    .replace(/\boutput: '(\w+)'/, '--output $1')
    .replace('with fields, or give', 'with --field, or give')
    .replace(/^(sort has|window needs)/, '--$1')
    .replace(
      /^group, aggregate and window (.*) fields or projection/,
      '--group, --aggregate and --window $1 --field or --projection',
    )
    .replace(/fields: \{ (\w+): ('.*') \}/, '--field $1=$2')
    .replace(/\bin variables: \{ (.+?): … \}/, 'in --arg $1=…')
    .replace('A test in where', 'A test in --where')
    .replace(/^where, fields, projection/, '--where, --field, --projection')
    .replace(/^start and end/, '--start and --end')
    .replace('threads: 1', '--threads 1')
    .replace(/\btolerate: \['(\w+)'\]/g, '--tolerate $1')
    .replace(/^embedded takes(.*) or \[.*/, '--embedded takes$1.')
    .replace(/^onInvalid/, '--skip-invalid');
  return [...lines, advice].join('\n');
}

/** Escapes what a terminal would obey, but for line feeds and tabs. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
