// A cache of the input's layout. Benchmarks: "one field", "one field, indented", "failed requests".
//
// The bytes between two scalars are a *gap*, such as `,"user":{"id":`. In real data the same gaps come again in record
// after record. So the cache builds an automaton lazily. Its states are *stacks*: the open containers with their DFA
// states. Each transition is a gap, and has the gap's bytes, the stack that it leads to, and the few *actions* that the
// walk would take on the way. A gap also remembers which gaps have followed it.
//
// `replay` compares the input with such a successor, 32 bytes at a time. That one comparison checks the names, the
// punctuation and the indentation, and steps the DFA. Only the scalar behind the gap is scanned.
//
// `learn` compiles a gap that is new. It accepts only what the grammar allows in that stack, so every byte is still
// validated. The cache reports no fault: a gap that is invalid, unusual or cut by the strip's end is left to the walk,
// with the frames as the walk would have had them. So results cannot depend on what is cached.
//
// All streams share the cache, and each program has a root stack of its own. It is emptied when it is full. Learning costs
// *credit* and replaying earns it, and a program that has none left does without the cache for a while.

import {
  CASE_BIT,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COLON,
  COMMA,
  LINE_FEED,
  NINE,
  OPEN_BRACE,
  QUOTE,
} from '../support/ascii';
import { isBlank } from './blanks';
import { ByteClass, is } from './byte-classes';
import { appendManyToText, leaveOut } from './capture';
import { beginRecord, emit, endRecord } from './events';
import { firstUniformIndex, stepToNextElement } from './indices';
import { ACCEPTING, CACHE, CACHE_BYTES, Capture, EventKind, Flag, FRAME_BYTES, Report, StateField } from './layout';
import { endOfScalar, passEscapes } from './lexemes';
import { beginMatch, endMatch } from './matches';
import { hashOf, isSame, stepByEscapedName, stepByName } from './names';
import { addScalarNode, closeNode, endNode, labelNode, openNode } from './nodes';
import {
  Address,
  addressOf,
  byteAt,
  Call,
  cursor,
  DEAD,
  depthOf,
  Frame,
  fieldOf,
  frameAt,
  has,
  offsetOf,
  ROOT,
  report,
  SKIPPING,
} from './state';
import { nextStop } from './stops';

const MAX_GAP_BYTES = 256;
const MAX_DEPTH = 64;
/** Where indices lead to different states, the index is part of the stack, up to this one. */
const MAX_INDEX = 32;
const MAX_SUCCESSORS = 24;
/** A literal that is no match is part of its gap, which spares a step. Each may double the number of gaps. */
const MAX_LITERALS = 4;
const NEAR_END = 128;
const MAX_PROBES = 8;
const CHUNK = 32;
/** More than one call of `learn` can take. */
const RESERVE = 65536;

// In bytes of input. Replaying so many saves about as much time as the work takes.
const LEARNING_COST = 4096;
const FRAME_COST = 32;
const MOST_CREDIT = 1 << 22;
const CREDIT_AFTER_PAUSE = 1 << 18;
const PAUSE = 1 << 21;

/** What gaps and stacks begin with, so that either can stand before a gap. */
@unmanaged
class Predecessor {
  /** The first gap that has followed it, or `NO_GAP`. */
  successor!: Gap;
  others!: Edge | null;
  /** The stack behind it. */
  stack!: Stack;
}

@unmanaged
class Edge {
  gap!: Gap;
  next!: Edge | null;
}
const EDGE_BYTES = 8;

/** Its bytes follow it in whole chunks, and then its actions. It ends with the opening quote of a string. */
@unmanaged
class Gap extends Predecessor {
  /** Negative if it has a string behind it. */
  signedLength!: i32;
  /** A bit for each byte of the last chunk that lies behind its end. */
  ignored!: i32;
  lineFeeds!: i32;
  actions!: Action | null;
}
const GAP_BYTES = 32;

/** An open container and, through `parent`, all those around it. The fields from `parent` to `index` identify it. */
@unmanaged
class Stack extends Predecessor {
  parent!: Stack;
  /** See `Frame`. A root has its program's number, its flags and its deepest frame instead of the last three. */
  closer!: i32;
  entered!: i32;
  state!: i32;
  /** No more than `firstUniformIndex`. */
  index!: i32;
  frame!: Frame;
  /** Text may be captured in it. */
  isCaptured!: bool;
  // Of a root.
  credit!: i32;
  /** The input that is left to the walk before the cache is tried again. */
  pause!: i32;
}
const STACK_BYTES = 64;
const STACK_KEY = 12;
const STACK_KEY_BYTES = 20;

/** The loops over actions go by this order. */
const enum Kind {
  Done,
  // The rows of a tape. A scalar is the one behind the gap.
  ScalarNode,
  BeginNode,
  EndNode,
  // The place in the input.
  FirstElement,
  NextElement,
  BeginDocument,
  // Events.
  Scalar,
  BeginContainer,
  EndContainer,
  BeginRecord,
  EndRecord,
  /** A stretch that begins and ends with blanks. The captured text gets only the bytes that are kept of it. */
  Blanks,
}

/** Offsets are into the gap. */
@unmanaged
class Action {
  kind!: Kind;
  at!: i32;
  target!: i32;
  /** That of the value's parent. */
  frame!: Frame;
  closer!: i32;
  /** The stretch of a member's name. For `Blanks`, the address and the number of the kept bytes, and `target` is the end. */
  from!: i32;
  length!: i32;
  isEscaped!: bool;
  /** See `labelNode`. */
  isCounted!: bool;
}
const ACTION_BYTES = 32;

/** An open-addressed table of stacks and gaps. Then a frame to step elements in, and the new gap's actions and kept bytes. */
const CACHE_SLOTS = 1 << 15;
const SLOT_BYTES = 12;
const SCRATCH_FRAME = CACHE + CACHE_SLOTS * SLOT_BYTES;
const NEW_ACTIONS = SCRATCH_FRAME + 64;
const NEW_KEPT = NEW_ACTIONS + (MAX_GAP_BYTES * 3 + 8) * ACTION_BYTES;
/** It matches no input. */
const NO_GAP = NEW_KEPT + MAX_GAP_BYTES;
const FIRST_FREE = NO_GAP + GAP_BYTES + CHUNK;

let free: Address = CACHE + CACHE_BYTES;
let root: Stack = changetype<Stack>(0);
let nextAction: Address;
let nextKept: Address;

/** Says whether the walk is to try the cache in a strip of this length. */
export function prepareCache(length: i32): bool {
  if (isFull()) clear();
  root = intern(changetype<Stack>(0), ROOT, Call.programNumber, Call.flags, Call.deepest);
  if (root.pause <= 0) return true;
  root.pause -= length;
  return false;
}

/**
 * Starts behind a value in the frame `top`, and returns the address behind the last scalar that it has passed. Leaves that
 * scalar's frame in `Call.top`, and in `Call.replayFrom` the address before which it need not be called again.
 */
export function replay(from: Address, limit: Address, top: Frame): Address {
  Call.top = changetype<Address>(top);
  let last: Predecessor = stackOf(top);
  let at = from;
  let lineFeeds = 0;
  while (changetype<Address>(last) != 0) {
    let gap = changetype<Gap>(0);
    let end = 0;
    // Most gaps have no actions. This loop makes no call, so that its values stay in registers.
    for (; ; last = gap) {
      gap = last.successor;
      end = endOfScalarBehind(gap, at);
      if (end == 0) {
        for (
          let edge = changetype<Edge>(last.others);
          changetype<Address>(edge) != 0;
          edge = changetype<Edge>(edge.next)
        ) {
          gap = edge.gap;
          end = endOfScalarBehind(gap, at);
          if (end != 0) break;
        }
        if (end == 0) break;
      }
      if (changetype<Address>(gap.actions) != 0) break;
      lineFeeds += gap.lineFeeds;
      at = end;
    }
    if (end == 0) {
      // Near the strip's end, a miss is likely to be a known gap that is cut.
      if (limit - at < NEAR_END && changetype<Address>(last.successor) != NO_GAP) break;
      gap = learn(last, at, at - from);
      end = passSlowly(gap, at);
      if (end == 0) break;
    }
    let action = changetype<Action>(gap.actions);
    if (changetype<Address>(action) != 0) {
      if (has(Flag.Tape)) action = writeRows(action, at, end);
      if (changetype<Address>(action) != 0) act(action, at, end);
    }
    lineFeeds += gap.lineFeeds;
    at = end;
    last = gap;
  }
  if (at > from) restoreFrames(last.stack);
  Call.lineFeeds += lineFeeds;
  root.credit = min(root.credit + at - from - FRAME_COST * (2 + depthOf(top)), MOST_CREDIT);
  Call.replayFrom = root.credit < 0 || limit - at < NEAR_END ? i32.MAX_VALUE : at + 1;
  if (root.credit < 0) {
    root.pause = PAUSE;
    root.credit = CREDIT_AFTER_PAUSE;
  }
  return at;
}

/** The address behind the scalar if the input has this gap at `at` and a whole, valid scalar behind it, or else 0. */
// @inline
function endOfScalarBehind(gap: Gap, at: Address): Address {
  const signedLength = gap.signedLength;
  let same = sameIn(changetype<Address>(gap) + GAP_BYTES, at);
  if (u32(signedLength + CHUNK) > u32(CHUNK * 2)) {
    const length = abs(signedLength);
    for (let done = CHUNK; done < length; done += CHUNK) {
      if (same != -1) return 0;
      same = sameIn(changetype<Address>(gap) + GAP_BYTES + done, at + done);
    }
  }
  if ((same | gap.ignored) != -1) return 0;
  if (signedLength > 0) return endOfScalar(at + signedLength, byteAt(at + signedLength));
  let stop = nextStop(at - signedLength);
  if (byteAt(stop) != QUOTE) {
    stop = passEscapes(stop);
    if (byteAt(stop) != QUOTE) return 0;
  }
  return stop + 1;
}

/** One more copy of the above would only make the loop longer. */
function passSlowly(gap: Gap, at: Address): Address {
  return endOfScalarBehind(gap, at);
}

// @inline
function sameIn(bytes: Address, at: Address): i32 {
  const low = i8x16.bitmask(i8x16.eq(v128.load(bytes), v128.load(at)));
  return low | (i8x16.bitmask(i8x16.eq(v128.load(bytes, 16), v128.load(at, 16))) << 16);
}

/**
 * Takes the usual actions of a tape, and returns the first that it leaves to `act`, if any. It calls nothing inside its
 * loop, so its values stay in registers.
 */
function writeRows(first: Action, gap: Address, end: Address): Action {
  for (let action = first; ; action = behind(action)) {
    const kind = action.kind;
    const at = gap + action.at;
    if (kind <= Kind.BeginNode) {
      if (kind == Kind.Done) break;
      const isElement = action.closer == CLOSE_BRACKET;
      labelNode(action.frame, isElement, offsetOf(gap) + action.from, action.length, action.isCounted);
      if (kind == Kind.ScalarNode) {
        addScalarNode(addressOf(action.target), at, end);
        break;
      }
      openNode(addressOf(action.target), at, true);
    } else if (kind == Kind.EndNode) {
      closeNode(addressOf(action.target), at, true);
    } else if (kind <= Kind.BeginDocument) {
      keepPlace(action, at);
    } else {
      return action;
    }
  }
  return changetype<Action>(0);
}

/** Does what the walk would for the gap at `gap` and the scalar that ends before `end`. */
function act(first: Action, gap: Address, end: Address): void {
  for (let action = first; action.kind != Kind.Done; action = behind(action)) {
    if (action.kind <= Kind.EndNode) action = writeRows(action, gap, end);
    if (changetype<Address>(action) == 0) return;
    const kind = action.kind;
    const at = gap + action.at;
    if (kind == Kind.Blanks) {
      leaveOut(at, gap + action.target);
      if (cursor().captures > 0) appendManyToText(action.from, action.length);
    } else if (kind <= Kind.BeginDocument) {
      keepPlace(action, at);
    } else if (kind <= Kind.BeginContainer) {
      const nameFrom = offsetOf(gap) + action.from;
      action.frame.closer = action.closer;
      cursor().nameLength = action.length;
      if (has(Flag.Paths) && action.closer == CLOSE_BRACE) {
        emit(EventKind.Name, nameFrom, nameFrom + action.length, i32(action.isEscaped));
      }
      beginMatch(action.frame, action.target, at);
      if (kind == Kind.Scalar) endMatch(action.target, end, false);
    } else if (kind == Kind.EndContainer) {
      if (has(Flag.Tape)) endNode(action.target, at, true);
      else endMatch(action.target, at, true);
    } else if (kind == Kind.BeginRecord) {
      beginRecord(at);
    } else {
      endRecord(at);
    }
  }
}

// @inline
function keepPlace(action: Action, at: Address): void {
  if (action.kind == Kind.BeginDocument) report(Report.DocumentAt, offsetOf(at));
  else action.frame.index = action.kind == Kind.FirstElement ? 0 : action.frame.index + 1;
}

// @inline
function behind(action: Action): Action {
  return changetype<Action>(changetype<Address>(action) + ACTION_BYTES);
}

// Stacks.

/** Null if the frames are not for the cache. */
function stackOf(top: Frame): Stack {
  let stack = root;
  for (let depth = 1; depth <= depthOf(top); depth++) {
    const frame = frameAt(depth);
    const isIndexed = frame.closer == CLOSE_BRACKET && frame.state != DEAD;
    const index = isIndexed ? indexIn(frame.state, frame.index) : 0;
    if (frame.closer & SKIPPING || depth > MAX_DEPTH || index < 0 || isFull()) {
      return changetype<Stack>(0);
    }
    stack = intern(stack, frame.closer, frame.entered, frame.state, index);
  }
  return stack;
}

/** The index that stands for this one in a stack, or -1 if there is none. */
function indexIn(state: i32, index: i64): i32 {
  const uniform = firstUniformIndex(state);
  return index >= uniform ? (uniform > i32.MAX_VALUE ? -1 : i32(uniform)) : index > MAX_INDEX ? -1 : i32(index);
}

/** The actions keep only the indices that events and rows have. */
function restoreFrames(top: Stack): void {
  Call.top = changetype<Address>(top.frame);
  for (let stack = top; stack.closer != ROOT; stack = stack.parent) {
    const frame = stack.frame;
    frame.closer = stack.closer;
    frame.entered = stack.entered;
    frame.state = stack.state;
    frame.namesSeen = 0;
    frame.elementUntil = 0;
    if (!has(Flag.Paths | Flag.Tape)) frame.index = stack.index;
  }
}

function intern(parent: Stack, closer: i32, entered: i32, state: i32, index: i32): Stack {
  const stack = changetype<Stack>(free);
  const isRoot = closer == ROOT;
  stack.parent = parent;
  stack.closer = closer;
  stack.entered = entered;
  stack.state = state;
  stack.index = index;
  const known = find(free, STACK_KEY, STACK_KEY_BYTES, 0);
  if (known != free) return changetype<Stack>(known);
  free += STACK_BYTES;
  forgetSuccessors(stack);
  stack.stack = stack;
  stack.frame = isRoot ? frameAt(0) : changetype<Frame>(changetype<Address>(parent.frame) + FRAME_BYTES);
  stack.isCaptured = isRoot ? has(Flag.CaptureAll) : parent.isCaptured || isCapturedWhole(entered);
  stack.credit = MOST_CREDIT;
  stack.pause = 0;
  return stack;
}

// @inline
function isCapturedWhole(target: i32): bool {
  return has(Flag.Tape) ? fieldOf(target, StateField.Capture) == Capture.Everything : (target & ACCEPTING) != 0;
}

// Learning.

/** Compiles the gap at `from`, and makes it a successor of `last`. `earned` is credit that has not been booked yet. */
function learn(last: Predecessor, from: Address, earned: i32): Gap {
  root.credit -= LEARNING_COST;
  const mayLearn = root.credit + earned >= 0 && !isFull();
  const gap = mayLearn ? compile(last.stack, from) : changetype<Gap>(NO_GAP);
  if (changetype<Address>(last.successor) == NO_GAP) last.successor = gap;
  else if (changetype<Address>(gap) != NO_GAP && gap != last.successor) addSuccessor(last, gap);
  return gap;
}

function addSuccessor(last: Predecessor, gap: Gap): void {
  /** The address of the field that points to the edge at hand. */
  let link = changetype<Address>(last) + offsetof<Predecessor>('others');
  for (let count = 1; load<Address>(link) != 0; count++) {
    const known = load<Edge>(link);
    if (count == MAX_SUCCESSORS) known.gap = gap;
    if (known.gap == gap) return;
    link = changetype<Address>(known) + offsetof<Edge>('next');
  }
  const edge = changetype<Edge>(free);
  free += EDGE_BYTES;
  edge.gap = gap;
  edge.next = null;
  store<Edge>(link, edge);
}

/** Follows JSON's grammar from the end of a value to the start of the next scalar. Gives `NO_GAP` for anything else. */
function compile(start: Stack, from: Address): Gap {
  const none = changetype<Gap>(NO_GAP);
  let stack = start;
  let at = from;
  /** A container has just begun, so its first child has no comma before it. */
  let isFirst = false;
  let literals = 0;
  nextAction = NEW_ACTIONS;
  nextKept = NEW_KEPT;

  while (at - from < MAX_GAP_BYTES) {
    let target = DEAD;
    let name = 0;
    let nameLength = 0;
    let isEscaped = false;
    if (stack.closer == ROOT) {
      if (has(Flag.Records)) addAction(Kind.EndRecord, at - from, stack);
      let isSeparated = has(Flag.Concatenated);
      for (; at - from < MAX_GAP_BYTES && (isBlank(byteAt(at)) || byteAt(at) == LINE_FEED); at++) {
        if (byteAt(at) == LINE_FEED && has(Flag.Lines)) isSeparated = true;
      }
      if (!isSeparated) return none;
      if (has(Flag.Records)) addAction(Kind.BeginRecord, at - from, stack);
      addAction(Kind.BeginDocument, at - from, stack);
      target = Call.start;
    } else {
      at = passBlanks(at, from, stack);
      if (byteAt(at) == stack.closer) {
        const kind = has(Flag.Tape) && fieldOf(stack.entered, StateField.Atoms) == 0 ? Kind.EndNode : Kind.EndContainer;
        if (stack.entered & Call.watched) addAction(kind, at + 1 - from, stack).target = stack.entered;
        stack = stack.parent;
        isFirst = false;
        at++;
        continue;
      }
      if (!isFirst) {
        if (byteAt(at) != COMMA) return none;
        at = passBlanks(at + 1, from, stack);
      }
      if (stack.closer == CLOSE_BRACE) {
        if (byteAt(at) != QUOTE) return none;
        name = at + 1;
        at = nextStop(name);
        isEscaped = byteAt(at) != QUOTE;
        at = passEscapes(at);
        if (byteAt(at) != QUOTE) return none;
        nameLength = at - name;
        target = stepToMember(stack.state, name, nameLength, isEscaped);
        at = passBlanks(at + 1, from, stack);
        if (byteAt(at) != COLON) return none;
        at = passBlanks(at + 1, from, stack);
      } else if (stack.state != DEAD) {
        const frame = changetype<Frame>(SCRATCH_FRAME);
        frame.state = stack.state;
        frame.index = isFirst ? -1 : i64(stack.index);
        frame.elementUntil = 0;
        target = stepToNextElement(frame);
        const index = frame.state == DEAD ? 0 : indexIn(frame.state, frame.index);
        if (index < 0) return none;
        if (has(Flag.Paths | Flag.Tape)) addAction(isFirst ? Kind.FirstElement : Kind.NextElement, 0, stack);
        stack = intern(stack.parent, stack.closer, stack.entered, frame.state, index);
      }
    }

    const first = byteAt(at);
    const isContainer = (first | CASE_BIT) == OPEN_BRACE;
    if (!is(ByteClass.ValueStart, first) || at - from >= MAX_GAP_BYTES) return none;
    if (target & (isContainer ? Call.watched : ACCEPTING)) {
      const action = addAction((has(Flag.Tape) ? Kind.ScalarNode : Kind.Scalar) + i32(isContainer), at - from, stack);
      action.isCounted = name == 0 || fieldOf(stack.state, StateField.OtherName) != DEAD;
      action.target = target;
      action.from = name == 0 ? 0 : name - from;
      action.length = nameLength;
      action.isEscaped = isEscaped;
    }
    if (
      !isContainer &&
      first > NINE &&
      (target & ACCEPTING) == 0 &&
      stack.closer != ROOT &&
      literals++ < MAX_LITERALS
    ) {
      at = endOfScalar(at, first);
      if (at == 0) return none;
      isFirst = false;
      continue;
    }
    if (!isContainer)
      return at == from ? none : addGap(start, stack, from, at + i32(first == QUOTE) - from, first == QUOTE);
    if (changetype<Address>(stack.frame) == Call.deepest || depthOf(stack.frame) == MAX_DEPTH) return none;
    const state = target & ACCEPTING && has(Flag.Outermost) ? DEAD : target;
    stack = intern(stack, first + (CLOSE_BRACE - OPEN_BRACE), target, state, 0);
    isFirst = true;
    at++;
  }
  return none;
}

function stepToMember(state: i32, name: Address, length: i32, isEscaped: bool): i32 {
  if (fieldOf(state, StateField.NameCount) == 0) return fieldOf(state, StateField.OtherName);
  return isEscaped ? stepByEscapedName(state, name, length) : stepByName(state, name, length);
}

/** `gap` is the address of the gap that they lie in. */
function passBlanks(from: Address, gap: Address, stack: Stack): Address {
  let at = from;
  while (at - gap < MAX_GAP_BYTES && isBlank(byteAt(at))) at++;
  if (at == from || !stack.isCaptured) return at;
  let action = changetype<Action>(nextAction - ACTION_BYTES);
  if (nextAction == NEW_ACTIONS || action.kind != Kind.Blanks) {
    action = addAction(Kind.Blanks, from - gap, stack);
    action.target = from - gap;
    action.from = nextKept;
  }
  memory.copy(nextKept, gap + action.target, from - gap - action.target);
  nextKept += from - gap - action.target;
  action.length = nextKept - action.from;
  action.target = at - gap;
  return at;
}

function addAction(kind: Kind, at: i32, parent: Stack): Action {
  const action = changetype<Action>(nextAction);
  nextAction += ACTION_BYTES;
  action.kind = kind;
  action.at = at;
  action.frame = parent.frame;
  action.closer = parent.closer;
  return action;
}

/** Returns the gap that has these bytes behind `start`, which is added if it is new. */
function addGap(start: Stack, stack: Stack, from: Address, length: i32, isString: bool): Gap {
  const gap = changetype<Gap>(free);
  const chunks = (length + CHUNK - 1) & -CHUNK;
  gap.stack = stack;
  gap.signedLength = isString ? -length : length;
  gap.ignored = length & (CHUNK - 1) ? -1 << length : 0;
  gap.actions = null;
  for (let done = 0; done < chunks; done += 16) v128.store(free + GAP_BYTES + done, v128.load(from + done));
  const known = find(free, GAP_BYTES, length, changetype<Address>(start));
  if (known != free) return changetype<Gap>(known);
  forgetSuccessors(gap);
  gap.lineFeeds = 0;
  for (let at = from; at < from + length; at++) gap.lineFeeds += i32(byteAt(at) == LINE_FEED);
  free += GAP_BYTES + chunks;
  if (nextAction == NEW_ACTIONS) return gap;
  addAction(Kind.Done, 0, stack);
  gap.actions = changetype<Action>(free);
  memory.copy(free, NEW_ACTIONS, nextAction - NEW_ACTIONS);
  free += nextAction - NEW_ACTIONS;
  for (let at = changetype<Address>(gap.actions); at < free; at += ACTION_BYTES) {
    if (changetype<Action>(at).kind == Kind.Blanks) changetype<Action>(at).from += free - NEW_KEPT;
  }
  memory.copy(free, NEW_KEPT, nextKept - NEW_KEPT);
  free += (nextKept - NEW_KEPT + 7) & -8;
  return gap;
}

/**
 * Looks for a record that has the same `length` bytes at `offset` as the new one, and the same `start`. If there is none,
 * it enters the new one and returns that. Where too many collide, it takes another's slot, which only costs a duplicate.
 */
function find(record: Address, offset: i32, length: i32, start: Address): Address {
  const tag = i64(start) | (i64(length) << 32);
  const hash = hashOf(record + offset, length) + u32(start) * 0x9e3779b1;
  let slot = 0;
  for (let probe = 0; probe < MAX_PROBES; probe++) {
    slot = CACHE + (((hash >> 12) + probe) & (CACHE_SLOTS - 1)) * SLOT_BYTES;
    const known = load<Address>(slot, 8);
    if (known == 0) break;
    if (load<i64>(slot) == tag && isSame(known + offset, record + offset, length)) return known;
  }
  store<i64>(slot, tag);
  store<Address>(slot, record, 8);
  return record;
}

function forgetSuccessors(predecessor: Predecessor): void {
  predecessor.successor = changetype<Gap>(NO_GAP);
  predecessor.others = null;
}

// @inline
function isFull(): bool {
  return free + RESERVE > CACHE + CACHE_BYTES;
}

function clear(): void {
  memory.fill(CACHE, 0, CACHE_SLOTS * SLOT_BYTES);
  const none = changetype<Gap>(NO_GAP);
  none.signedLength = 1;
  none.ignored = -2;
  // UTF-8 has no such byte.
  store<u8>(NO_GAP + GAP_BYTES, 0xff);
  free = FIRST_FREE;
}
