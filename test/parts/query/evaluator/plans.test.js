// Every way to run a query against the algebra's plain meaning, on documents whose names repeat.

import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { FULL } from '../../../../lib/api/preset.js';
import { CompiledQuery } from '../../../../lib/core/compiled-query.js';
import { CHILDREN, DESCENT } from '../../../../lib/core/path/path.js';
import { compilePaths, compileQuery } from '../../../../lib/core/query.js';
import { Liveness } from '../../../../lib/parts/query/evaluator/memory/liveness.js';
import { MemoryManager } from '../../../../lib/parts/query/evaluator/memory/manager.js';
import { evaluatorPlan } from '../../../../lib/parts/query/plan/index.js';
import { chunkings, compact, documents, name } from '../../../support/documents.js';
import { dropped, kept, outermost } from '../../../support/oracle.js';
import { anyQueries, anyTests, lowLatencyQueries, ownFields } from '../../../support/queries.js';
import { afterDrop, afterKeep, extracted } from '../../../support/runs.js';
import { inDocumentOrder, meaningIn } from '../../../support/semantics.js';

const lists = fc.array(anyQueries(), { minLength: 1, maxLength: 3 }).map((all) => all.map(({ text }) => text));
const nestings = fc.constantFrom('all', 'outermost');
const line = (node, value = compact(node)) => `{"path":${JSON.stringify(node.path)},"value":${value}}\n`;

const { path: algebraPaths } = fc.letrec((tie) => ({
  path: fc.array(tie('step'), { maxLength: 3 }),
  step: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      fc.constantFrom(CHILDREN, CHILDREN, DESCENT),
      name.map((name) => ({ kind: 'member', name })),
      fc.constantFrom(0, 1, -1).map((start) => ({ kind: 'elements', slice: { start, end: undefined, step: 2 } })),
    ),
    fc.constant(CHILDREN),
    fc.array(tie('path'), { minLength: 2, maxLength: 2 }).map((paths) => ({ kind: 'union', paths })),
    tie('path').map((body) => ({ kind: 'closure', body })),
    fc.tuple(tie('path'), fc.boolean()).map(([path, isNegated]) => {
      const test = { kind: 'exists', nodes: { path } };
      return { kind: 'test', test: isNegated ? { kind: 'not', operands: [test] } : test };
    }),
  ),
}));

describe.each(['pushed down', 'compacted after every window', 'coarse'])('%s', (way) => {
  function prepare(compiled, purpose, goal) {
    if (way.startsWith('compacted')) {
      vi.restoreAllMocks();
      vi.spyOn(MemoryManager.prototype, 'isDue', 'get').mockReturnValue(true);
      vi.spyOn(MemoryManager.prototype, 'isSmall', 'get').mockReturnValue(false);
    }
    const plan = evaluatorPlan(compiled.selections, goal, compiled.options.limits, way === 'coarse');
    return new CompiledQuery(compiled, { [purpose]: plan });
  }

  test.runIf(way.startsWith('compacted'))('reaches the liveness analysis', () => {
    const query = prepare(compileQuery(FULL, '$[?@.a]', { mode: 'exact' }), 'list', 'exact');
    const mark = vi.spyOn(Liveness.prototype, 'mark');
    expect(extracted('[{"a":1}]', query, {}, [3]).text).toBe('{"a":1}\n');
    expect(mark).toHaveBeenCalled();
  });

  test('lists and sets', () => {
    const goals = fc.constantFrom('exact', 'union');
    fc.assert(
      fc.property(
        documents(),
        anyQueries(),
        goals,
        nestings,
        chunkings,
        ({ root, bytes }, query, goal, nested, sizes) => {
          const compiled = compileQuery(FULL, query.text, { mode: 'exact', nested });
          const all = meaningIn(root).follow(compiled.selections[0].path);
          const listed = goal === 'exact' ? all : inDocumentOrder(all);
          const nodes = nested === 'all' ? listed : outermost(listed);
          const { text, error } = extracted(bytes, prepare(compiled, 'list', goal), { paths: true }, sizes);
          expect({ text, error }).toEqual({ text: nodes.map((node) => line(node)).join('') });
        },
      ),
    );
  });

  test('unions and closures of any path', () => {
    fc.assert(
      fc.property(documents(), algebraPaths, chunkings, ({ root, bytes }, path, sizes) => {
        const compiled = { ...compileQuery(FULL, '$', { mode: 'buffered' }), selections: [{ path }] };
        const nodes = inDocumentOrder(meaningIn(root).follow(path));
        const { text, error } = extracted(bytes, prepare(compiled, 'list', 'union'), { paths: true }, sizes);
        expect({ text, error }).toEqual({ text: nodes.map((node) => line(node)).join('') });
      }),
    );
  });

  test('where and fields, with those of ancestors', () => {
    const shaped = fc.oneof(anyQueries({ maxLength: 2 }), lowLatencyQueries()).chain((query) => {
      const prefixes = query.segments.flatMap((_, i) => {
        const shared = query.segments.slice(0, i + 1);
        const text = shared.map(({ selectors }) => `[${selectors.map((one) => one.text)}]`).join('');
        return shared.some(({ descendant }) => descendant) ? [] : [`$${text}`];
      });
      const outer = fc.tuple(fc.constantFrom('$', ...prefixes), ownFields()).map(([from, own]) => from + own.slice(1));
      const fields = fc.array(
        fc.oneof(
          ownFields(),
          outer.filter((text) => !text.includes('..')),
        ),
        { maxLength: 3 },
      );
      return fc.tuple(fc.constant(query.text), fc.option(anyTests(), { nil: undefined, freq: 2 }), fields);
    });
    fc.assert(
      fc.property(documents(), shaped, fc.boolean(), nestings, chunkings, (document, shape, isExact, nested, sizes) => {
        const [query, where, texts] = shape;
        const fields = texts.length > 0 ? { ...texts } : undefined;
        const compiled = compileQuery(FULL, query, { mode: 'exact', nested, where, fields });
        const [selection] = compiled.selections;
        const { follow, holds, rowOf } = meaningIn(document.root);
        const listed = isExact ? follow(selection.path) : inDocumentOrder(follow(selection.path));
        const nodes = (nested === 'all' ? listed : outermost(listed)).filter(
          (node) => !where || holds(selection.where, node),
        );
        const prepared = prepare(compiled, 'list', isExact ? 'exact' : 'union');
        const { text, error } = extracted(document.bytes, prepared, { paths: true }, sizes);
        expect({ text, error }).toEqual({
          text: nodes.map((node) => line(node, fields && rowOf(selection.fields, node))).join(''),
        });
      }),
    );
  });

  test('keep, and drop unless a repeated name is in doubt', () => {
    const inputs = fc
      .boolean()
      .chain((isUnique) => fc.tuple(fc.constant(isUnique), documents({ uniqueNames: isUnique })));
    fc.assert(
      fc.property(inputs, lists, chunkings, ([isUnique, { root, bytes }], paths, sizes) => {
        const compiled = compilePaths(FULL, paths, { mode: 'buffered' });
        const nodes = compiled.selections.flatMap(({ path }) => meaningIn(root).follow(path));
        const query = prepare(compiled, 'union', 'union');
        const twice = (text) => `${text}\n${text}\n`;
        const [input, options] = [twice(bytes), { input: 'concat' }];
        expect(afterKeep(input, query, options, sizes)).toMatchObject({ text: twice(compact(kept(root, nodes))) });
        const { text, error } = afterDrop(input, query, options, sizes);
        const whole = twice(compact(dropped(root, nodes)));
        if (isUnique || !error) expect({ text, error }).toEqual({ text: whole });
        else expect([error.code, whole.startsWith(text)]).toEqual(['REPEATED_NAME', true]);
      }),
    );
  });
});

test('deciding early changes no result, unless it is reported', () => {
  const limits = fc.integer({ min: 1, max: 200 }).map((maxHeldBytes) => ({ maxHeldBytes }));
  fc.assert(
    fc.property(
      documents(),
      lowLatencyQueries({ maxLength: 1 }),
      anyTests(),
      limits,
      chunkings,
      ({ bytes }, query, where, limits, sizes) => {
        const options = { where, nested: 'all' };
        const { text, error } = extracted(bytes, query.text, { ...options, limits }, sizes);
        if (error) expect(['REPEATED_NAME', 'LIMIT_EXCEEDED']).toContain(error.code);
        else expect(text).toBe(extracted(bytes, query.text, options).text);
      },
    ),
  );
});
