// JSONPath, as RFC 9535 defines it, and the expressions of `where` and `fields`, which build on its filters. parser.ts
// reads them, types.ts checks them, and lower.ts turns them into the algebra.

import type { Language } from '../../../core/part.js';
import { checkLowLatency } from '../../../core/path/low-latency.js';
import { QueryError } from '../../../core/support/errors.js';
import type { Expression } from '../algebra/algebra.js';
import { AggregateLowering, type Argument } from './aggregates.js';
import { isSingular, type ParsedQuery, readsOnlyKey, type Segment } from './ast.js';
import { translated } from './dialects.js';
import { Lowering, type Scope } from './lower.js';
import { parseAggregate, parseField, parseQuery, parseTest } from './parser.js';

export const BUFFERING_ADVICE = "To let it hold part of the input, use mode: 'buffered'.";

export const JSONPATH: Language = {
  query({ text }, options, warnings) {
    const { segments } = parsing(text, '$', (each) => parseQuery(each, options.limits));
    const path = new Lowering(text, options, warnings).path(segments);
    const needsBuffer = ({ selectors: [first, second] }: Segment) =>
      second || first!.kind !== 'filter' || !readsOnlyKey(first!.expression);
    // It comes last, since its advice to give a mode must not lead to another error.
    if ((options.mode ?? 'low-latency') === 'low-latency')
      checkLowLatency(text, segments.filter(needsBuffer), BUFFERING_ADVICE);
    return { path };
  },

  test: ({ text }, scope, warnings) =>
    new Lowering(text, scope, warnings).test(parsing(text, '@', (each) => parseTest(each, scope.limits))),
};

/** `main` is the text of the query whose matches get the field. */
export function lowerField(text: string, main: string, scope: Scope, warnings: QueryError[]): Expression {
  const field = parsing(text, '@', (each) => parseField(each, scope.limits));
  const lowering = new Lowering(text, scope, warnings);
  if (field.kind !== 'query') return lowering.value(field);
  const shared = field.root === '$' ? countShared(text, field, parseQuery(main, scope.limits)) : 0;
  const isValue = field.segments.slice(shared).every(isSingular);
  return { kind: isValue ? 'value' : 'list', nodes: lowering.nodes(field, isValue, shared) };
}

/** `onAggregate` gets each outermost aggregate, and returns the number of its result. */
export function lowerAggregate(
  text: string,
  scope: Scope,
  warnings: QueryError[],
  onAggregate: (argument: Argument) => number,
): Expression {
  const lowering = new AggregateLowering(text, scope, onAggregate);
  const meaning = lowering.value(parsing(text, '@', (each) => parseAggregate(each, scope.limits)));
  warnings.push(...lowering.warnings);
  return meaning;
}

/** The leading segments that a field from `$` shares with the main query mean the match's own ancestors. */
function countShared(text: string, field: ParsedQuery, main: ParsedQuery): number {
  const count = [...field.segments.map((segment, i) => isSame(segment, main.segments[i])), false].indexOf(false);
  const descendant = field.segments.slice(0, count).find((segment) => segment.descendant);
  if (!descendant) return count;
  throw new QueryError(text, descendant.position, {
    cause: 'A field cannot share a descendant segment with the query, since that could mean any of several ancestors',
    advice: 'Start the field with @, or spell out the way to the ancestor in both.',
  });
}

/** However they are spelled. */
function isSame(a: Segment, b: Segment | undefined): boolean {
  const withoutPositions = (key: string, value: unknown) => (key === 'position' ? undefined : value);
  return JSON.stringify(a, withoutPositions) === JSON.stringify(b, withoutPositions);
}

/** Adds to a syntax error the translation of the text, if there is one that parses. */
function parsing<T>(text: string, root: '$' | '@', parse: (text: string) => T): T {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof QueryError)) throw error;
    const translation = translated(text, root);
    try {
      parse(translation);
      const more = `In RFC 9535, that is: ${translation.replace(/\p{Cc}/gu, ' ')}`;
      const hint = error.hint ? `${error.hint}\n${more}` : more;
      Object.assign(error, { message: `${error.message}\n${more}`, hint });
    } catch {}
    throw error;
  }
}
