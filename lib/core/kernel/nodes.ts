// With `Tape`: writes a row for each container in a live state, and for each scalar in an accepting one. The rows have
// the tape's own format and numbering, so the host appends a window's nodes to its tape with one copy.

import { CASE_BIT, CLOSE_BRACKET, MINUS, NINE, OPEN_BRACE } from '../support/ascii';
import { appendManyToText, beginCapture, endCapture, rewindText, textAt } from './capture';
import { emit } from './events';
import {
  ACCEPTING,
  Capture,
  EventKind,
  HALF_ROW_BYTES,
  NAME_SHIFT,
  NEGATED_SHIFT,
  NO_NODE,
  NODES,
  NodeField,
  Report,
  StateField,
  WIDE_NODES,
  WideField,
} from './layout';
import { numberAt } from './numbers';
import { meetAtoms } from './pushdown';
import { Address, addressOf, byteAt, cursor, depthOf, Frame, offsetOf, report } from './state';

/** From the first half of a row to its second. */
const WIDE = WIDE_NODES - NODES;

/** The number of the window's first node, and of the next one. */
let first: i32;
let next: i32;
/** The innermost open node that began in this window. */
let current: i32;
/** Where the window begins in the tape's text and in the input. */
let textBase: i32;
let inputBase: f64;
/** Where the last node began. */
let lastStart: Address;
/** The bits of the pushed predicate's atoms that hold for its node so far. It is -1 unless that node began in this window. */
let met: i32;

export function resetNodes(node: i32, text: i32, offset: f64): void {
  first = node;
  next = node;
  current = NO_NODE;
  met = -1;
  textBase = text;
  inputBase = offset;
}

export function reportNodes(): void {
  report(Report.Nodes, next - first);
  report(Report.OpenNode, current);
}

/** A value in a live state begins at `at`, as a child of `parent`. */
export function beginNode(parent: Frame, target: i32, at: Address): void {
  const isContainer = (byteAt(at) | CASE_BIT) == OPEN_BRACE;
  if (!isContainer && (target & ACCEPTING) == 0) return;
  const isElement = parent.closer == CLOSE_BRACKET;
  labelNode(parent, isElement, cursor().nameFrom, cursor().nameLength, true);
  openNode(addressOf(target), at, isContainer);
}

/** Writes where the next node stands in its parent. A member has to be counted only if its siblings may all be nodes. */
// @inline
export function labelNode(parent: Frame, isElement: bool, nameFrom: i32, nameLength: i32, isCounted: bool): void {
  const row = rowOf(next);
  const above = current;
  const label = f64(isElement ? parent.index : i64(nameLength));
  store<i32>(row, above, NodeField.Parent * 4);
  store<i32>(row, depthOf(parent), NodeField.Depth * 4);
  store<i32>(row, nameFrom, NodeField.NameFrom * 4);
  store<f64>(row, label, WIDE + WideField.Label * 8);
  if (!isCounted) return;
  if (above == NO_NODE) return;
  const count = rowOf(above) + WIDE + WideField.Count * 8;
  store<f64>(count, (isElement ? label : load<f64>(count)) + 1);
}

/** It follows `labelNode`. `state` is an address. */
// @inline
export function openNode(state: Address, at: Address, isContainer: bool): void {
  const row = addRow(state, at, textAt(at));
  store<i32>(row, 0, NodeField.Next * 4);
  store<f64>(row, isContainer ? 0 : NaN, WIDE + WideField.Count * 8);
  current = next++;
  lastStart = at;
  if (isCaptured(state, isContainer)) beginCapture(at);
}

/** Stands in for `openNode` and `endNode`, for a whole scalar. */
// @inline
export function addScalarNode(state: Address, at: Address, end: Address): void {
  const from = textAt(at);
  const row = addRow(state, at, from);
  const isOwnText = cursor().captures == 0 && isCaptured(state, false);
  if (isOwnText) appendManyToText(at, end - at);
  readScalar(row, state, at, end);
  if (failsClause(state) && cursor().captures == 0) rewindText(from);
  else closeRow(row, ++next, textAt(end), end);
}

/** A value in a live state ends before `end`. */
export function endNode(target: i32, end: Address, isContainer: bool): void {
  if (!isContainer && (target & ACCEPTING) == 0) return;
  const state = addressOf(target);
  if (current != NO_NODE) {
    // A container shows by its last byte that it is no scalar.
    if (isContainer) meetClauses(state, end - 1, end, NaN);
    else readScalar(rowOf(current), state, lastStart, end);
  }
  closeNode(state, end, isContainer);
}

/** It is all of `endNode` for a container whose state has no atoms. */
// @inline
export function closeNode(state: Address, end: Address, isContainer: bool): void {
  const ownCaptures = i32(isCaptured(state, isContainer));
  const text = textAt(end);
  if (current == NO_NODE) {
    emit(EventKind.End, offsetOf(end), text, next);
  } else {
    const node = current;
    const row = rowOf(node);
    current = load<i32>(row, NodeField.Parent * 4);
    if (failsClause(state) && cursor().captures == ownCaptures) {
      next = node;
      cursor().captures = 0;
      rewindText(load<i32>(row, NodeField.From * 4) - textBase);
      return;
    }
    closeRow(row, next, text, end);
  }
  if (ownCaptures != 0) endCapture(end);
}

// @inline
function addRow(state: Address, at: Address, text: i32): Address {
  const row = rowOf(next);
  store<i32>(row, byteAt(at) | (load<i32>(state, StateField.Name) << NAME_SHIFT), NodeField.First * 4);
  store<i32>(row, load<i32>(state, StateField.Number), NodeField.State * 4);
  store<i32>(row, textBase + text, NodeField.From * 4);
  store<f64>(row, inputBase + f64(offsetOf(at)), WIDE + WideField.Start * 8);
  const clauses = load<i32>(state, StateField.Clauses);
  if (clauses != 0) met = clauses & (-1 << NEGATED_SHIFT);
  return row;
}

// @inline
function closeRow(row: Address, behind: i32, text: i32, end: Address): void {
  store<i32>(row, behind, NodeField.Next * 4);
  store<i32>(row, textBase + text, NodeField.To * 4);
  store<f64>(row, inputBase + f64(offsetOf(end)), WIDE + WideField.End * 8);
}

// @inline
function readScalar(row: Address, state: Address, at: Address, end: Address): void {
  const isNumber = u32(byteAt(at) - MINUS) <= u32(NINE - MINUS);
  const number = isNumber && isCaptured(state, false) ? numberAt(at, end) : NaN;
  store<f64>(row, number, WIDE + WideField.Number * 8);
  meetClauses(state, at, end, number);
}

// @inline
function meetClauses(state: Address, from: Address, to: Address, number: f64): void {
  const atoms = load<i32>(state, StateField.Atoms);
  if (atoms != 0 && met >= 0) met = meetAtoms(met, atoms, from, to, number);
}

// @inline
function failsClause(state: Address): bool {
  const clauses = load<i32>(state, StateField.Clauses);
  return clauses != 0 && (clauses & ~(met | (met >> NEGATED_SHIFT)) & ~(-1 << NEGATED_SHIFT)) != 0;
}

// @inline
function rowOf(node: i32): Address {
  return NODES + (node - first) * HALF_ROW_BYTES;
}

// @inline
function isCaptured(state: Address, isContainer: bool): bool {
  return load<i32>(state, StateField.Capture) > (isContainer ? Capture.Scalars : Capture.Nothing);
}
