import { CASE_BIT, OPEN_BRACE, OPEN_BRACKET, QUOTE } from '../../core/support/ascii.js';
import type { SchemaViolation } from '../../core/support/errors.js';
import type { Budget, Limits } from '../../core/support/limits.js';
import type { Scanner } from '../../core/transducer/scanner.js';
import type { Automaton } from './automaton.js';
import { type Failure, Frame, type Location, violationOf } from './frame.js';
import { Prover } from './prover.js';
import { complainOfType, ScalarChecks, shortNumber, typeOfFirst } from './scalar.js';
import type { Edge, NamedEdge } from './state.js';
import { keyOfMembers, Type } from './subschema.js';
import { checkContains, checkCounts, checkRequired, conclude, type Judge, settle } from './verdicts.js';
import { Walker } from './walker.js';

/** `before` is the offset up to which the input has passed. Returns whether to go on. */
export type Report = (violation: SchemaViolation, before: number) => boolean;

const KEY_BYTES = 48;

/**
 * Keeps a frame for each open value. The usual value passes by a few tests on its state, which can only prove that it is
 * valid. Any other goes through its subschemas one by one.
 */
export class Validator extends Walker implements Judge {
  readonly #automaton: Automaton;
  readonly #report: Report;
  readonly #scalar: ScalarChecks;
  readonly #prover: Prover;
  readonly #frames: Frame[] = [new Frame()];
  /** The frame of the innermost open value, which may be a scalar. It is -1 between documents. */
  #depth = -1;
  /** The subschema at hand: the depth of its frame, and its number there. */
  #at = 0;
  #subschema = 0;
  #reached = 0;

  constructor(
    scanner: Scanner,
    automaton: Automaton,
    report: Report,
    held: Budget,
    limits: Limits,
    callsCaller: boolean,
  ) {
    super(scanner, held);
    this.#automaton = automaton;
    this.#report = report;
    this.#scalar = new ScalarChecks(limits);
    this.#prover = new Prover(automaton, this.#scalar);
    this.copiesNodes = callsCaller;
  }

  protected override enterWindow(nodes: Int32Array, floats: Float64Array): void {
    this.#scalar.matcher.earn(this.window.length);
    this.#prover.load(nodes, floats, this.window, this.scanner.windowPlace.offset);
  }

  protected override passesOver(node: number, next: number): boolean {
    const frame = this.#frames[this.#depth]!;
    if (frame.findings || (node <= this.#prover.doubted && this.#prover.doubted < next)) return false;
    if (!this.#prover.container(frame.state, node, 0)) return false;
    this.#leave(frame, undefined);
    return true;
  }

  protected begin(first: number, start: number): boolean {
    const depth = ++this.#depth;
    if (depth === this.#frames.length) this.#frames.push(new Frame());
    const frame = this.#frames[depth]!;
    const parent = depth > 0 ? this.#frames[depth - 1] : undefined;
    frame.start = start;
    frame.location = frame.findings = undefined;
    const edge = parent && this.#edgeTo(frame, parent);
    const state = edge ? edge.state : this.#automaton.start;
    frame.edge = edge;
    frame.state = state;
    const above = parent?.findings;
    const room = above ? (above.items ? Infinity : above.parts ? above.room : 0) : 0;
    if (parent?.state.checksNames && !parent.isArray) this.#checkName(frame, parent);
    if ((first | CASE_BIT) !== OPEN_BRACE) {
      if (room > 0) frame.found.room = room;
      return first !== QUOTE || room > 0 || (state.readTypes & Type.String) !== 0;
    }
    frame.isArray = first === OPEN_BRACKET;
    frame.count = frame.seen = 0;
    frame.lastMember = undefined;
    if (room > 0 || state.longestKey > 0)
      Object.assign(frame.found, { room: Math.max(room, state.longestKey), parts: new Map() });
    if (state.hasUniqueItems && frame.isArray) frame.found.items = new Set();
    if ((state.types & (frame.isArray ? Type.Array : Type.Object)) === 0) this.#checkType(frame, typeOfFirst(first));
    return false;
  }

  protected scalar(first: number, bytes: Uint8Array, from: number, to: number, start: number): void {
    const frame = this.#frames[this.#depth]!;
    const { state } = frame;
    const type = typeOfFirst(first);
    const passes =
      (state.freeTypes & type) === type || (type === Type.Number && state.isWithinBounds(shortNumber(bytes, from, to)));
    if (passes && !frame.findings && frame.edge?.isPlain !== false) {
      this.#depth--;
      return;
    }
    this.#reached = start;
    this.#scalar.load(first, bytes, from, to);
    this.#checkScalar(frame);
    this.#leave(frame, frame.findings?.room ? this.#scalar.key : undefined);
  }

  protected close(end: number): void {
    const frame = this.#frames[this.#depth]!;
    const { state, isArray, findings } = frame;
    const passes = isArray ? frame.count >= state.leastItems : (frame.seen & state.requiredBits) === state.requiredBits;
    if (passes && !findings && frame.edge?.isPlain !== false) {
      this.#depth--;
      return;
    }
    const parts = findings?.parts;
    const key = parts && (isArray ? `[${[...parts.values()]}]` : keyOfMembers(parts));
    this.held.refund(findings?.charged ?? 0);
    this.#reached = end - 1;
    this.#at = this.#depth;
    for (let i = 0; i < state.subschemas.length; i++) {
      if (state.isLive?.[i] === 0) continue;
      const each = state.subschemas[i]!;
      this.#subschema = i;
      for (const { keyword, keys } of each.choices)
        if (!keys.has(key!)) this.complain(keyword, `must be a value that ${keyword} allows`);
      if (each.counts) checkCounts(each, frame, this.complain);
      if (isArray) checkContains(each, findings?.contained?.[i] ?? 0, this.complain);
      else checkRequired(each, frame, this.complain);
      if (frame.findings) settle(each, frame, this);
      if (!state.isPlain || frame.findings) conclude(each, frame, this);
    }
    this.#leave(frame, key);
  }

  protected override leaveWindow(): void {
    for (let depth = this.#depth; depth >= 0; depth--) {
      const { findings } = this.#frames[depth]!;
      this.#place(this.#locationAt(depth));
      for (const failure of findings?.failures ?? []) if (failure) this.#place(failure.location);
      for (const { failure } of findings?.debts?.values() ?? []) this.#place(failure.location);
    }
  }

  readonly complain = (keyword: string, reason: string, cause?: Failure): void => {
    const [{ state, findings }, i] = [this.#frames[this.#at]!, this.#subschema];
    if (!state.isRequired[i] && findings?.failures[i]) return;
    const location = this.#locationAt(this.#at);
    this.inherit({
      subschema: state.subschemas[i]!,
      keyword,
      reason,
      location,
      reached: this.#reached,
      cause: cause!,
      isReported: false,
    });
  };

  inherit(failure: Failure): void {
    const [{ state, found }, i] = [this.#frames[this.#at]!, this.#subschema];
    found.isUnsettled ||= !found.failures[i];
    found.failures[i] ??= failure;
    if (!state.isRequired[i] || failure.isReported || this.isStopped) return;
    failure.isReported = true;
    this.#place(failure.location);
    this.isStopped = !this.#report(violationOf(failure), this.#reached);
  }

  #edgeTo(frame: Frame, parent: Frame): Edge {
    const { state } = parent;
    const index = parent.count++;
    if (parent.isArray) {
      frame.label = index;
      return state.elements[Math.min(index, state.prefixLength)] ?? this.#automaton.element(state, index);
    }
    if (!state.readsNames && this.nameFrom >= 0) {
      frame.label = undefined;
      frame.nameFrom = this.nameFrom;
      frame.nameLength = this.nameLength;
      state.first ??= this.#automaton.member(state, '', this.#scalar.test);
      return state.first.edge;
    }
    const last = parent.lastMember;
    const guess = last ? last.next : state.first;
    const member =
      guess && this.#isNamed(guess) ? guess : this.#automaton.memberBehind(state, last, this.name(), this.#scalar.test);
    parent.lastMember = member;
    parent.seen |= member.bit;
    if (member.isListed) parent.found.names = (parent.found.names ?? new Set()).add(member.name);
    frame.label = member.name;
    return member.edge;
  }

  #isNamed({ bytes }: NamedEdge): boolean {
    const { window, nameFrom, nameLength } = this;
    if (nameFrom < 0 || bytes!.length !== nameLength) return false;
    for (let i = 0; i < nameLength; i++) if (window[nameFrom + i] !== bytes![i]) return false;
    return true;
  }

  #checkScalar(frame: Frame): void {
    const { subschemas, isPlain } = frame.state;
    this.#at = this.#depth;
    if (!isPlain) frame.seen = 0;
    for (let i = 0; i < subschemas.length; i++) {
      this.#subschema = i;
      this.#scalar.check(subschemas[i]!, this.complain);
      if (frame.state.inPlace[i]!.length === 0) continue;
      if (frame.findings) settle(subschemas[i]!, frame, this);
      if (!isPlain) conclude(subschemas[i]!, frame, this);
    }
  }

  /** The name is checked in the frame of its value, before that is used. */
  #checkName(frame: Frame, parent: Frame): void {
    const { state } = frame;
    this.#reached = frame.start;
    this.#scalar.loadName(frame.label as string);
    for (const [i, owner] of parent.state.subschemas.entries()) {
      if (!owner.propertyNames) continue;
      frame.state = this.#automaton.stateOf(new Map([[owner.propertyNames, false]]));
      this.#checkScalar(frame);
      const failure = frame.failureOf(owner.propertyNames);
      frame.findings = undefined;
      [this.#at, this.#subschema] = [this.#depth - 1, i];
      if (failure)
        this.inherit({
          ...failure,
          subschema: owner,
          keyword: 'propertyNames',
          reason: `has a name that ${failure.reason}`,
        });
    }
    frame.state = state;
    this.#spread(this.#depth - 1);
  }

  #checkType(frame: Frame, type: number): void {
    [this.#at, this.#reached] = [this.#depth, frame.start];
    for (const [i, each] of frame.state.subschemas.entries()) {
      this.#subschema = i;
      if ((each.types & type) === 0) complainOfType(each, this.complain);
    }
    this.#spread(this.#depth);
  }

  /** Gives the verdicts on a value to its container. `key` is set if that may need it. */
  #leave(frame: Frame, key: string | undefined): void {
    const depth = --this.#depth;
    const { edge, findings } = frame;
    if (!edge || (edge.isPlain && !findings)) return;
    const parent = this.#frames[depth]!;
    this.#at = depth;
    if (parent.findings?.items || parent.findings?.parts) this.#hold(parent, frame, key);
    this.#passUp(frame);
    const containers: number[] = [];
    for (const { parent: i, child, role } of edge.isPlain ? [] : edge.links) {
      if (role !== 'contains' || findings?.failures[child]) continue;
      parent.found.contained ??= [];
      parent.found.contained[i] = (parent.found.contained[i] ?? 0) + 1;
      if (parent.state.subschemas[i]!.containsEvaluates) containers.push(i);
    }
    for (const { parent: owner, child, role } of edge.isPlain ? [] : edge.links) {
      const failure = role === 'unevaluated' && findings?.failures[child];
      if (!failure) continue;
      const evaluators = [...edge.evaluators.filter((i) => i !== owner), ...containers];
      const [debts, name] = [parent.found.debts ?? new Map(), `${owner}:${evaluators}`];
      if (!debts.has(name)) this.#charge(parent, name.length);
      if (!debts.has(name)) parent.found.debts = debts.set(name, { owner, evaluators, failure });
    }
    this.#spread(depth);
  }

  #passUp({ edge, findings }: Frame): void {
    for (const { parent, child, role } of findings?.failures.length ? edge!.links : []) {
      this.#subschema = parent;
      if (role === 'applies' && findings!.failures[child]) this.inherit(findings!.failures[child]);
    }
  }

  /** Follows new failures up through the open values, so that a document fails as soon as it cannot pass any more. */
  #spread(from: number): void {
    for (let depth = from; depth >= 0 && this.#frames[depth]!.findings?.isUnsettled; depth--) {
      const frame = this.#frames[depth]!;
      const { state, found } = frame;
      this.#at = depth;
      for (const i of state.combining) {
        this.#subschema = i;
        if (state.isLive?.[i] !== 0) settle(state.subschemas[i]!, frame, this);
      }
      frame.state = this.#automaton.narrow(state, found.failures);
      if (frame.state !== state) frame.lastMember = undefined;
      frame.found.isUnsettled = false;
      this.#at = depth - 1;
      if (depth > 0) this.#passUp(frame);
    }
  }

  #hold(parent: Frame, child: Frame, key: string | undefined): void {
    const { found, state } = parent;
    if (found.items?.has(key!)) {
      for (const [i, { uniqueItems }] of state.subschemas.entries()) {
        this.#subschema = i;
        if (uniqueItems) this.complain('uniqueItems', 'must not have the same item twice');
      }
      found.items = undefined;
    }
    found.items?.add(key!);
    const label = child.label ?? this.name(child.nameFrom, child.nameLength);
    found.size += (key?.length ?? Infinity) - (found.parts?.get(label)?.length ?? 0);
    if (found.size > found.room) found.parts = undefined;
    found.parts?.set(label, key!);
    if (found.items || found.parts) this.#charge(parent, key!.length + String(label).length);
  }

  #charge({ found }: Frame, bytes: number): void {
    this.held.charge(bytes + KEY_BYTES);
    found.charged += bytes + KEY_BYTES;
  }

  #locationAt(depth: number): Location {
    let from = depth;
    while (from >= 0 && !this.#frames[from]!.location) from--;
    for (from++; from <= depth; from++) {
      const frame = this.#frames[from]!;
      if (from > 0) frame.label ??= this.name(frame.nameFrom, frame.nameLength);
      const parent = from > 0 ? this.#frames[from - 1]!.location : undefined;
      frame.location = { parent, label: frame.label ?? 0, depth: from, start: frame.start, place: undefined };
    }
    return this.#frames[depth]!.location!;
  }

  #place(location: Location): void {
    location.place ??= this.placeOf(location.start);
  }
}
