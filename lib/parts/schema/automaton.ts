// Makes states (state.ts) and their edges when the input first needs them.

import { builderOf, encode } from '../../core/support/bytes.js';
import { type Edge, type Link, type NamedEdge, type PatternTest, SchemaState } from './state.js';
import type { Subschema } from './subschema.js';

/** When states, edges and names take this much, they are all forgotten. */
const MAX_CACHED_BYTES = 2 ** 25;
const ENTRY_BYTES = 64;
/** The names of a map are ids, which do not come again. */
const MAX_OTHER_NAMES = 256;

function wordsOf(name: string): Pick<NamedEdge, 'length' | 'head' | 'mask' | 'tail'> {
  const { view, length } = builderOf(`${name}"`);
  const mask = length < 4 ? (1 << (length * 8)) - 1 : -1;
  return { length, head: view.getInt32(0, true) & mask, mask, tail: view.getInt32(Math.max(length - 4, 0), true) };
}

function noEdges() {
  return { first: undefined, members: new Map(), otherNames: 0, edges: new Map(), elements: [] };
}

export class Automaton {
  readonly #root: Subschema;
  readonly #states = new Map<string, SchemaState>();
  #start: SchemaState | undefined;
  #bytes = 0;

  constructor(root: Subschema) {
    this.#root = root;
  }

  get start(): SchemaState {
    this.#start ??= this.stateOf(new Map([[this.#root, true]]));
    return this.#start;
  }

  /** `roots` says of each whether the document fails if it does. */
  stateOf(roots: ReadonlyMap<Subschema, boolean>): SchemaState {
    const key = Array.from(roots, ([{ id }, isRequired]) => (isRequired ? ~id : id)).join();
    let state = this.#states.get(key);
    if (!state) {
      state = new SchemaState(roots);
      this.#charge(ENTRY_BYTES * (16 + state.subschemas.length * 2));
      this.#states.set(key, state);
    }
    return state;
  }

  /** The same state, with edges that leave out the branches that have failed. Most of a `oneOf` fails at one member. */
  narrow(state: SchemaState, failures: readonly unknown[]): SchemaState {
    const { roots, numbers, inPlace, isRequired } = state;
    const isLive = new Uint8Array(inPlace.length);
    let key = '';
    for (const root of roots.keys()) isLive[numbers.get(root)!] = 1;
    for (let i = inPlace.length - 1; i >= 0; i--) {
      if (failures[i] && !isRequired[i]) isLive[i] = 0;
      if (isLive[i] === 0) continue;
      key += `${i},`;
      for (const other of inPlace[i]!) isLive[other] = 1;
    }
    let narrowed = state.narrowed.get(key);
    if (!narrowed) {
      narrowed = Object.assign(new SchemaState(new Map()), state, noEdges(), { isLive });
      this.#charge(ENTRY_BYTES * 16 + inPlace.length + key.length);
      state.narrowed.set(key, narrowed);
    }
    return narrowed;
  }

  element(state: SchemaState, index: number): Edge {
    const at = Math.min(index, state.prefixLength);
    const edge = this.#edgeOf(state, 'unevaluatedItems', (each) => [each.prefixItems[at] ?? each.items ?? []].flat());
    state.elements[at] = edge;
    return edge;
  }

  /** The same as `member`, which is then the guess for what follows `last`. */
  memberBehind(state: SchemaState, last: NamedEdge | undefined, name: string, test: PatternTest): NamedEdge {
    const member = this.member(state, name, test);
    if (member.bytes && last) last.next = member;
    else if (member.bytes) state.first = member;
    return member;
  }

  member(state: SchemaState, name: string, test: PatternTest): NamedEdge {
    const known = state.members.get(name);
    if (known) return known;
    const matching = new Set(state.patterns.filter((pattern) => test(pattern, name)));
    const isNamed = state.subschemas.some(({ properties }, i) => state.isLive?.[i] !== 0 && properties?.has(name));
    const key = isNamed ? `"${name}` : state.patterns.map((pattern) => Number(matching.has(pattern))).join('');
    const applied = ({ properties, patternProperties, additionalProperties }: Subschema) => {
      const own = [
        properties?.get(name) ?? [],
        patternProperties.flatMap(([pattern, each]) => (matching.has(pattern) ? each : [])),
      ].flat();
      return own.length === 0 && additionalProperties ? [additionalProperties] : own;
    };
    const edge = state.edges.get(key) ?? this.#edgeOf(state, 'unevaluatedProperties', applied);
    state.edges.set(key, edge);
    const bit = state.watched.get(name);
    const isKept = isNamed || bit !== undefined || (state.otherNames++ < MAX_OTHER_NAMES && name.length < ENTRY_BYTES);
    const bytes = isKept && JSON.stringify(name).length === name.length + 2 ? encode(name) : undefined;
    const { length, head, mask, tail } = wordsOf(bytes ? name : '');
    const freeTypes = edge.isPlain ? edge.state.freeTypes : 0;
    const member = {
      name,
      bytes,
      length,
      head,
      mask,
      tail,
      freeTypes,
      edge,
      bit: bit ?? 0,
      isListed: bit === 0,
      next: undefined,
    };
    if (isKept) this.#charge(ENTRY_BYTES * 5 + name.length * 3);
    if (isKept) state.members.set(name, member);
    return member;
  }

  #edgeOf(
    from: SchemaState,
    unevaluated: 'unevaluatedItems' | 'unevaluatedProperties',
    applied: (each: Subschema) => Subschema[],
  ): Edge {
    const [roots, evaluators] = [new Map<Subschema, boolean>(), [] as number[]];
    const wanted: [number, Subschema, Link['role']][] = [];
    for (const [parent, each] of from.subschemas.entries()) {
      if (from.isLive?.[parent] === 0) continue;
      const own = applied(each);
      for (const child of own) wanted.push([parent, child, 'applies']);
      if (unevaluated === 'unevaluatedItems' && each.contains) wanted.push([parent, each.contains, 'contains']);
      const mayBeEvaluated = from.inPlace[parent]!.length > 0 || (unevaluated === 'unevaluatedItems' && each.contains);
      if (own.length === 0 && each[unevaluated])
        wanted.push([parent, each[unevaluated], mayBeEvaluated ? 'unevaluated' : 'applies']);
      if (own.length > 0 || each[unevaluated]) evaluators.push(parent);
    }
    for (const [parent, child, role] of wanted)
      roots.set(child, roots.get(child) || (role === 'applies' && from.isRequired[parent]!));
    const state = this.stateOf(roots);
    const links = wanted.map(([parent, child, role]) => ({ parent, child: state.numbers.get(child)!, role }));
    this.#charge(ENTRY_BYTES * (2 + links.length));
    return { state, links, evaluators, isPlain: links.every(({ role }) => role === 'applies') };
  }

  #charge(bytes: number): void {
    this.#bytes += bytes;
    if (this.#bytes <= MAX_CACHED_BYTES) return;
    // An open container still has its state, which must not keep all the others alive.
    for (const state of this.#states.values()) {
      for (const each of [state, ...state.narrowed.values()]) Object.assign(each, noEdges());
      state.narrowed.clear();
    }
    this.#states.clear();
    this.#start = undefined;
    this.#bytes = 0;
  }
}
