// JPath, from Budiu, Plotkin, Yu and Zhang, "Unified Query Processing for JSON Documents and Indexes": parser.ts reads
// it, and lower.ts turns it into the algebra.

import { exists, type Selection } from '../../algebra/algebra.js';
import type { Limits } from '../../support/limits.js';
import { lower } from './lower.js';
import { type Matchers, parse } from './parser.js';

export type { Matchers } from './parser.js';

export function lowerJpath(text: string, matchers: Matchers, limits: Limits): Selection {
  const { query, cut } = parse(text, matchers, limits);
  if (!cut) return { path: lower(query, 'all', limits), isSet: true };
  // A cut goes down a level, as `/` does, so the leaves among the first query's results give nothing.
  const targets = lower({ kind: 'sequence', parts: [{ kind: 'child' }, cut] }, 'all', limits);
  const path = [...lower(query, 'values', limits), { kind: 'test', test: exists(targets) } as const];
  return { path, isSet: true, pruning: { kind: 'fragment', targets } };
}
