// MongoDB's `find`: filter.ts and values.ts lower a filter, after section 3.4 of Bourhis, Reutter and Vrgoč, "JSON:
// Data Model and Query Languages", and projection.ts a projection. extended.ts knows what mongoexport writes.
// Where the paper simplifies, MongoDB's manual decides.

import type { Part, Statement } from '../../core/part.js';
import type { Limits } from '../../core/support/limits.js';
import { checkShapeable } from '../query/index.js';
import { lowerFilter } from './filter.js';
import { isDate } from './key-path.js';
import { lowerProjection } from './projection.js';

declare module '../../core/options.js' {
  interface QueryOptions {
    readonly projection?: Statement | undefined;
  }
}

export const MONGO: Part = {
  options: {
    projection: {
      topic: 'matches',
      exclusive: 'shape',
      resolve: (given, _base, { limits }) => statementOf(given, lowerProjection, limits),
    },
  },
  languages: {
    mongo: {
      statementOf: (given, limits) => statementOf(given, lowerFilter, limits),
      test: ({ data }, { limits }) => lowerFilter(data, limits),
    },
  },

  shape(selection, { options: { projection, limits } }) {
    if (!projection) return selection;
    checkShapeable(selection, true);
    return { ...selection, pruning: lowerProjection(projection.data, limits) };
  },
};

/** A value that has been lowered once is of bounded size, and holds only JSON, bigints, dates and patterns. */
function statementOf(value: unknown, lower: (value: unknown, limits: Limits) => unknown, limits: Limits): Statement {
  lower(value, limits);
  const data = copyOf(value);
  return { language: 'mongo', text: show(data), data };
}

function isComposite(value: unknown): value is object {
  return typeof value === 'object' && value !== null && Object.prototype.toString.call(value) !== '[object RegExp]';
}

function show(value: unknown): string {
  if (!isComposite(value)) return typeof value === 'string' ? JSON.stringify(value) : String(value);
  if (Array.isArray(value)) return `[${value.map(show)}]`;
  return `{${Object.entries(value).map((member) => member.map(show).join(':'))}}`;
}

function copyOf(value: unknown): unknown {
  if (isDate(value)) return { $date: value.getTime() };
  if (!isComposite(value)) return value;
  return Array.isArray(value)
    ? value.map(copyOf)
    : Object.fromEntries(Object.entries(value).map(([name, part]) => [name, copyOf(part)]));
}
