// The signatures of all functions, in the types of RFC 9535, section 2.4.1.

import type { ResultType } from '../algebra/functions.js';
import { AGGREGATES, FUNCTIONS } from '../functions/index.js';

export type Type = 'value' | 'logical' | 'nodes';

export interface Signature {
  readonly parameters: readonly Type[];
  readonly last?: 'optional' | 'repeated' | undefined;
  readonly result: ResultType;
}

/** The functions that the algebra has expressions of its own for, since they look at nodes or run patterns. */
const PRIMITIVES: Readonly<Record<string, Signature>> = {
  count: { parameters: ['nodes'], result: 'scalar' },
  // The RFC forbids it as a test.
  value: { parameters: ['nodes'], result: 'scalar' },
  list: { parameters: ['nodes'], result: 'scalar' },
  key: { parameters: ['nodes'], result: 'scalar' },
  file: { parameters: [], result: 'scalar' },
  event: { parameters: [], result: 'scalar' },
  match: { parameters: ['value', 'value'], result: 'logical' },
  search: { parameters: ['value', 'value'], result: 'logical' },
};

const SIGNATURES = new Map<string, Signature>(Object.entries(PRIMITIVES));
for (const [name, { parameters, last, result }] of Object.entries(FUNCTIONS)) {
  SIGNATURES.set(name, { parameters: parameters.map((each) => (each === 'test' ? 'logical' : 'value')), last, result });
}
for (const [name, { check, result }] of Object.entries(AGGREGATES)) {
  SIGNATURES.set(name, { parameters: check ? ['nodes', 'value'] : ['nodes'], result });
}

export const FUNCTION_NAMES = [...SIGNATURES.keys()];

export function isAggregate(name: string): boolean {
  return name === 'count' || name === 'list' || Object.hasOwn(AGGREGATES, name);
}

export function signatureOf(name: string): Signature | undefined {
  return SIGNATURES.get(name);
}
