// A *key* is the same bytes for values that are equal by the RFC's `==`. See `keyTextOf`.

import { BACKSLASH, DOT, MINUS, NINE, QUOTE, ZERO } from '../../core/support/ascii.js';
import { type ByteBuilder, hasByte } from '../../core/support/bytes.js';
import { keyTextOf } from '../query/algebra/values.js';
import type { Cells } from '../query/evaluator/emitters/batching.js';
import { NONE, type Tape } from '../query/evaluator/tape/tape.js';

/** A number with no more characters has no shorter form, unless it has an exponent or a needless zero. */
const PLAIN_DIGITS = 15;

/** Appends the key of a row. Returns false if that is not its JSON. */
export function writeKey(out: ByteBuilder, cells: Cells, row: number): boolean {
  const node = cells.locate ? cells.nodes[row]! : NONE;
  const { tape } = cells.context;
  if (node !== NONE && isOwnKey(tape, node)) {
    out.copy(tape.text, tape.from(node), tape.to(node));
    return true;
  }
  const value = cells.valueAt(row) ?? null;
  out.appendText(keyTextOf(value));
  return typeof value !== 'object' || value === null;
}

/** Most values are written as their keys are, and need not be decoded. */
function isOwnKey(tape: Tape, node: number): boolean {
  const { bytes, view } = tape.text;
  const first = tape.firstByte(node);
  const to = tape.to(node);
  let at = tape.from(node);
  if (first === QUOTE) {
    for (; at + 4 <= to; at += 4) if (hasByte(view.getInt32(at, true), BACKSLASH)) return false;
    for (; at < to; at++) if (bytes[at] === BACKSLASH) return false;
    return true;
  }
  if (first > NINE) return !tape.isContainer(node);
  if (first === MINUS) at++;
  if (to - at > PLAIN_DIGITS || bytes[at] === ZERO) return first === ZERO && to - at === 1;
  for (; at < to; at++) if (bytes[at]! > NINE || (bytes[at] === DOT && bytes[to - 1] === ZERO)) return false;
  return true;
}
