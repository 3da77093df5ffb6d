// JPath, from Budiu, Plotkin, Yu and Zhang, "Unified Query Processing for JSON Documents and Indexes": parser.ts reads
// it, and lower.ts turns it into the algebra.

import type { Part, Statement } from '../../core/part.js';
import type { Selection } from '../../core/path/path.js';
import type { Limits } from '../../core/support/limits.js';
import { exists } from '../query/algebra/algebra.js';
import { lower } from './lower.js';
import { parse } from './parser.js';
import type { Matchers } from './public-types.js';

/** Two statements with the caller's matchers are never taken to be the same. */
let serial = 0;

export const JPATH: Part = {
  languages: {
    jpath: {
      query: ({ text, data }, { limits }) => lowerJpath(text, data as Matchers, limits),
      test: ({ text, data }, { limits }) => exists(lowerJpath(text, data as Matchers, limits).path),
    },
  },
};

export function jpathStatement(text: string, matchers: Matchers | undefined): Statement {
  return { language: 'jpath', text, data: { ...matchers }, ...(matchers && { callsCaller: ++serial }) };
}

function lowerJpath(text: string, matchers: Matchers, limits: Limits): Selection {
  const { query, cut } = parse(text, matchers, limits);
  if (!cut) return { path: lower(query, 'all', limits), isSet: true };
  // A cut goes down a level, as `/` does, so the leaves among the first query's results give nothing.
  const targets = lower({ kind: 'sequence', parts: [{ kind: 'child' }, cut] }, 'all', limits);
  const path = [...lower(query, 'values', limits), { kind: 'test', test: exists(targets) } as const];
  return {
    path,
    isSet: true,
    notNodes: 'A cut acts on matches, and does not go with keep or drop.',
    pruning: { kind: 'fragment', targets },
  };
}
