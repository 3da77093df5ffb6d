// The option `set`: a merge patch (RFC 7396) whose leaves are expressions. emitter.ts applies it to each match.

import type { Part } from '../../core/part.js';
import type { Path } from '../../core/path/path.js';
import { LimitError } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import type { Field } from '../query/algebra/algebra.js';
import { checkShapeable, lowerStatement } from '../query/index.js';
import { isDocument } from '../query/support/objects.js';
import { type Member, PatchEmitter } from './emitter.js';

/** A member to change: by an expression, by removing it, or by changing members of its own. */
interface Change {
  readonly name: string;
  readonly to: string | null | readonly Change[];
}

declare module '../../core/options.js' {
  interface QueryOptions {
    readonly set?: readonly Change[] | undefined;
  }
}

export const SET: Part = {
  options: {
    set: { topic: 'matches', exclusive: 'shape', resolve: (given, _base, { limits }) => changesOf(given, limits, 0) },
  },

  shape(selection, query) {
    const { set } = query.options;
    if (!set) return selection;
    checkShapeable(selection, true);
    const [fields, paths]: [Field[], Path[]] = [[], []];
    const membersOf = (changes: readonly Change[], above: readonly string[]): Member[] =>
      changes.map(({ name, to }) => {
        const names = [...above, name];
        paths.push(names.map((each) => ({ kind: 'member', name: each })));
        if (typeof to !== 'string') return { name, to: to && membersOf(to, names) };
        const field = { name: names.join('.'), text: to, isDotted: false };
        return { name, to: fields.push({ name: field.name, expression: lowerStatement(field, selection, query) }) - 1 };
      });
    const members = membersOf(set, []);
    // The plan reads what it would in order to remove these members: the text of the match, and where each of them lies.
    const pruning = { kind: 'without', targets: [{ kind: 'union', paths }] } as const;
    return {
      ...selection,
      fields,
      pruning,
      createEmitter: (compiler, sink) => new PatchEmitter(compiler, fields, members, sink),
    };
  },
};

function changesOf(given: unknown, limits: Limits, depth: number): Change[] {
  if (depth > limits.maxQueryDepth)
    throw new LimitError('maxQueryDepth', `set is more than ${limits.maxQueryDepth} levels deep`);
  const entries = isDocument(given) ? Object.entries(given).filter(([, to]) => to !== undefined) : [];
  if (entries.length > 0) {
    return entries.map(([name, to]) => ({
      name,
      to: typeof to === 'string' || to === null ? to : changesOf(to, limits, depth + 1),
    }));
  }
  throw new TypeError(
    `set must be an object whose leaves are expressions or null, as in { name: '@.fullName', version: '1', old: null }.`,
  );
}
