// Turns what has been typed into a query and its options, or says which part is at fault.

import { fieldsOf, splitAt } from '../../cli/fields.js';
import { stepTo } from '../../parts/outline/outline.js';
import type { FieldStatement } from '../../parts/query/fields.js';
import { compile, type Fields, QueryError, type SelectOptions } from '../../web.js';
import type { Failure, Form } from '../messages.js';
import { withRemedies } from './remedies.js';

export interface Question {
  readonly query: string;
  readonly options: Pick<SelectOptions, 'mode' | 'nested' | 'where' | 'fields' | 'group' | 'aggregate' | 'sort'>;
}

class FormError extends Error {
  readonly failure: Failure;

  /** `start` is where the text that the cause is about begins in its part. */
  constructor(part: keyof Form, start: number, cause: Error) {
    super();
    // A QueryError has its cause, two lines that show the place, and any advice.
    const [first, , , ...advice] = cause.message.split('\n');
    this.failure =
      cause instanceof QueryError
        ? {
            part,
            position: start + cause.position,
            message: [first!.replace(/, at position \d+:$/, '.'), ...advice].join(' '),
          }
        : { part, message: cause.message.replace(/^--\w+/, 'This') };
  }
}

export function failureOf(error: unknown): Failure {
  return error instanceof FormError ? error.failure : withRemedies((error as Error).message);
}

export function questionOf(form: Form): Question {
  const query = form.query.trim() || '$';
  const within = <T>(part: keyof Form, text: string, step: () => T): T => {
    try {
      return step();
    } catch (error) {
      throw new FormError(part, Math.max(form[part].indexOf(text), 0), error as Error);
    }
  };
  let options: Question['options'] = within('query', query, () => modeFor(query));

  /** Each part is compiled with those before it, so that an error belongs to the last one. */
  const add = (part: keyof Form, text: string, more: () => Question['options']) => {
    if (text !== '') within(part, text, () => compile(query, Object.assign(options, more())));
  };
  const where = form.where.trim();
  add('where', where, () => ({ where: where.startsWith('{') ? JSON.parse(where) : where }));
  const isGrouped = (form.group + form.aggregate).trim() !== '';
  for (const part of isGrouped ? (['group', 'aggregate'] as const) : (['fields'] as const)) {
    if (form[part].trim() === '') continue;
    const { fields: items } = within(part, '', () => fieldsOf(`--${part}`, [form[part]], {}));
    for (const [i, { text }] of items.entries()) add(part, text, () => ({ [part]: plain(items.slice(0, i + 1)) }));
  }
  add('sort', form.sort.trim(), () => ({ sort: splitAt(',', form.sort).map((name) => name.trim()) }));
  // As in the command, a match may lie inside another.
  if (query.includes('..') && !options.mode) options = { nested: 'all', ...options };
  return { query, options };
}

function modeFor(query: string): Question['options'] {
  try {
    compile(query);
    return {};
  } catch (error) {
    if (!(error instanceof QueryError && error.rule)) throw error;
    compile(query, { mode: 'buffered' });
    return { mode: 'buffered' };
  }
}

/** The items as a program would give them: dotted paths, or an expression for each name. */
function plain(items: readonly FieldStatement[]): Fields {
  if (items.every(({ name, text, isDotted }) => isDotted && name === text)) return items.map(({ text }) => text);
  const stepOf = (part: string) => (/^(?:0|[1-9]\d*)$/.test(part) ? `[${part}]` : stepTo(part));
  return Object.fromEntries(
    items.map(({ name, text, isDotted }) => [name, isDotted ? `@${text.split('.').map(stepOf).join('')}` : text]),
  );
}
