// With `Tape`: writes a row for each container in a live state, and for each scalar in an accepting one. The rows have
// the tape's own format and numbering, so the host appends a window's nodes to its tape with one copy.

import { CASE_BIT, CLOSE_BRACKET, OPEN_BRACE } from '../support/ascii';
import { captureUpTo, rewindText } from './capture';
import { emit } from './events';
import {
  ACCEPTING,
  Capture,
  EventKind,
  HALF_ROW_BYTES,
  NAME_SHIFT,
  NO_NODE,
  NODES,
  NodeField,
  Report,
  StateField,
  WIDE_NODES,
  WideField,
} from './layout';
import { clausesMetBy } from './pushdown';
import { Address, byteAt, cursor, depthOf, Frame, fieldOf, offsetOf, report } from './state';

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
/** The clauses of the pushed predicate that its node has met so far. It is -1 unless that node began in this window. */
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
  const byte = byteAt(at);
  const isContainer = (byte | CASE_BIT) == OPEN_BRACE;
  if (isContainer || target & ACCEPTING) addRow(parent, target, at, byte, isContainer);
}

// @inline
function addRow(parent: Frame, target: i32, at: Address, byte: i32, isContainer: bool): void {
  const row = rowOf(next);
  const isElement = parent.closer == CLOSE_BRACKET;
  const label = isElement ? f64(parent.index) : f64(cursor().nameLength);
  store<i32>(row, byte | (fieldOf(target, StateField.Name) << NAME_SHIFT), NodeField.First * 4);
  store<i32>(row, fieldOf(target, StateField.Number), NodeField.State * 4);
  store<i32>(row, current, NodeField.Parent * 4);
  store<i32>(row, 0, NodeField.Next * 4);
  store<i32>(row, textBase + captureUpTo(at), NodeField.From * 4);
  store<i32>(row, depthOf(parent), NodeField.Depth * 4);
  store<i32>(row, cursor().nameFrom, NodeField.NameFrom * 4);
  store<f64>(row, inputBase + f64(offsetOf(at)), WIDE + WideField.Start * 8);
  store<f64>(row, label, WIDE + WideField.Label * 8);
  store<f64>(row, 0, WIDE + WideField.Count * 8);
  if (current != NO_NODE) {
    const above = rowOf(current);
    store<f64>(
      above,
      (isElement ? label : load<f64>(above, WIDE + WideField.Count * 8)) + 1,
      WIDE + WideField.Count * 8,
    );
  }
  current = next++;
  lastStart = at;
  if (fieldOf(target, StateField.Clauses) != 0) met = 0;
  cursor().captures += i32(isCaptured(target, isContainer));
}

/** The same for a scalar in an accepting state, which ends before `end`. */
// @inline
export function addScalarNode(parent: Frame, target: i32, at: Address, end: Address): void {
  addRow(parent, target, at, byteAt(at), false);
  endNode(target, end, false);
}

/** A value in a live state ends before `end`. */
// @inline
export function endNode(target: i32, end: Address, isContainer: bool): void {
  if (!isContainer && (target & ACCEPTING) == 0) return;
  const text = textBase + captureUpTo(end);
  cursor().captures -= i32(isCaptured(target, isContainer));
  if (current == NO_NODE) {
    emit(EventKind.End, offsetOf(end), text - textBase, next);
    return;
  }
  const row = rowOf(current);
  const atoms = fieldOf(target, StateField.Atoms);
  // A container shows by its last byte that it is no scalar.
  if (atoms != 0 && met >= 0) met |= clausesMetBy(atoms, isContainer ? end - 1 : lastStart, end);
  if (fieldOf(target, StateField.Clauses) & ~met && cursor().captures == 0) {
    next = current;
    rewindText(load<i32>(row, NodeField.From * 4) - textBase);
  }
  store<i32>(row, next, NodeField.Next * 4);
  store<i32>(row, text, NodeField.To * 4);
  store<f64>(row, inputBase + f64(offsetOf(end)), WIDE + WideField.End * 8);
  current = load<i32>(row, NodeField.Parent * 4);
}

// @inline
function rowOf(node: i32): Address {
  return NODES + (node - first) * HALF_ROW_BYTES;
}

// @inline
function isCaptured(target: i32, isContainer: bool): bool {
  return fieldOf(target, StateField.Capture) > (isContainer ? Capture.Scalars : Capture.Nothing);
}
