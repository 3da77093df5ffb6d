// JSONPath, as RFC 9535 defines it: lexer.ts and parser.ts read it, types.ts and low-latency.ts check it, and lower.ts
// turns it into the algebra.

import type { Field, Path, Test } from '../../algebra/algebra.js';
import { QueryError } from '../../support/errors.js';
import type { Limits } from '../../support/limits.js';
import type { Lowered } from '../lowered.js';
import { isSingular, type Segment } from './ast.js';
import { translated } from './dialects.js';
import { checkLowLatency } from './low-latency.js';
import { Lowering } from './lower.js';
import { parseQuery, parseTest } from './parser.js';
import { warningsAbout } from './warnings.js';

export function lowerQuery(text: string, limits: Limits, mustStream: boolean): Lowered<Path> {
  const query = parsing(text, '$', (each) => parseQuery(each, limits));
  if (mustStream) checkLowLatency(text, query);
  return { meaning: new Lowering(limits).path(query.segments), warnings: warningsAbout(text, query, limits) };
}

export function lowerTest(text: string, limits: Limits): Lowered<Test> {
  const test = parsing(text, '@', (each) => parseTest(each, limits));
  return { meaning: new Lowering(limits).test(test), warnings: warningsAbout(text, test, limits) };
}

/** The leading segments that a field from `$` shares with the main query mean the match's own ancestors. */
export function lowerField(name: string, text: string, main: string, limits: Limits): Lowered<Field> {
  const query = parsing(text, '@', (each) => parseQuery(each, limits, true));
  const theirs = query.root === '$' ? parseQuery(main, limits).segments : [];
  const depth = [...query.segments.map((segment, i) => isSame(segment, theirs[i])), false].indexOf(false);
  const descendant = query.segments.slice(0, depth).find((segment) => segment.descendant);
  if (descendant) {
    throw new QueryError(text, descendant.position, {
      cause: 'A field cannot share a descendant segment with the query, since that could mean any of several ancestors',
      advice: 'Start the field with @, or spell out the way to the ancestor in both.',
    });
  }
  const own = query.segments.slice(depth);
  const isList = !own.every(isSingular);
  const nodes = new Lowering(limits).nodes(own, query.root === '$' ? depth : undefined, !isList);
  return { meaning: { name, nodes, isList }, warnings: warningsAbout(text, query, limits) };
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
      error.message += `\nIn RFC 9535, that is: ${translation.replace(/\p{Cc}/gu, ' ')}`;
    } catch {}
    throw error;
  }
}
