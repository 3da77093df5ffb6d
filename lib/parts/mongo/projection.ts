import type { Path, Step } from '../../core/path/path.js';
import type { Limits } from '../../core/support/limits.js';
import { ELEMENTS, ofType, type Pruning } from '../query/algebra/algebra.js';
import { isDocument } from '../query/support/objects.js';
import { isOperator } from './extended.js';
import { KeyPath } from './key-path.js';

/** The paths, by their names. One ends where the map is empty. */
interface Names extends Map<string, Names> {}

interface Entry {
  readonly names: readonly string[];
  readonly isKept: boolean;
  readonly keyPath: KeyPath;
}

const THROUGH_ARRAYS: Step = { kind: 'closure', body: [ELEMENTS] };

/** Returns nothing for a projection that changes nothing. */
export function lowerProjection(projection: unknown, limits: Limits): Pruning | undefined {
  const root: KeyPath = new KeyPath(limits, 'projection');
  if (!isDocument(projection)) root.expected('an object', projection);
  const entries = entriesOf(projection, [], root);
  const isId = ({ names }: Entry) => names.join('.') === '_id';
  const first = entries.find((entry) => !isId(entry)) ?? entries[0];
  if (!first) return undefined;

  const tree: Names = new Map();
  for (const entry of entries) {
    if (entry.isKept === first.isKept) add(tree, entry);
    else if (!isId(entry)) entry.keyPath.refuse('A projection cannot both keep and leave out, except for _id');
  }
  if (!first.isKept) return { kind: 'without', targets: targetsOf(tree) };
  if (!entries.some(({ names }) => names[0] === '_id')) tree.set('_id', new Map());
  return {
    kind: 'only',
    targets: targetsOf(tree),
    shells: [...shellsOf(tree), { kind: 'test', test: ofType('object', 'array') }],
  };
}

function entriesOf(projection: Readonly<Record<string, unknown>>, before: readonly string[], parent: KeyPath): Entry[] {
  return Object.entries(projection).flatMap(([key, value]) => {
    const keyPath: KeyPath = parent.into(key);
    const names = [...before, ...key.split('.')];
    const operator = names.find(isOperator);
    if (operator) keyPath.refuse(`The operator ${operator} is not supported in a projection`);
    if (names.includes('')) keyPath.refuse('A path of a projection cannot have an empty name');
    if (isDocument(value) && Object.keys(value).length > 0) return entriesOf(value, names, keyPath);
    if (typeof value !== 'number' && typeof value !== 'boolean') keyPath.expected('1 or 0', value);
    return [{ names, isKept: Boolean(value), keyPath }];
  });
}

function add(tree: Names, { names, keyPath }: Entry): void {
  let node = tree;
  for (const [i, name] of names.entries()) {
    const known = node.get(name);
    if (known && (known.size === 0 || i === names.length - 1))
      keyPath.refuse('One path of a projection cannot lie inside another');
    node = known ?? node.set(name, new Map()).get(name)!;
  }
}

function targetsOf(tree: Names): Path {
  const paths = [...tree].map(([name, inner]): Path => [{ kind: 'member', name }, ...targetsOf(inner)]);
  return tree.size === 0 ? [] : [THROUGH_ARRAYS, { kind: 'union', paths }];
}

/** The values on the way to a target. */
function shellsOf(tree: Names): Path {
  const paths = [...tree].flatMap(([name, inner]): Path[] =>
    inner.size === 0 ? [] : [[{ kind: 'member', name }, ...shellsOf(inner)]],
  );
  return [THROUGH_ARRAYS, { kind: 'union', paths: [[], ...paths] }];
}
