// Lets go of the nodes and the text that no result can need any more, by marking the rest and moving it together.

import { ENTRY_BYTES, Standing } from './agenda.js';
import type { Parts } from './dispatcher.js';
import { NONE, ROW_BYTES, type Tape } from './tape.js';

/** Bits for what is needed of a node. */
enum Need {
  Row = 1,
  Text = 2,
  /** Whatever is read for its sake. */
  Reads = 4,
}

/** The most text of one member that is kept only to confirm a decision. */
const MAX_CONFIRMING_BYTES = 4096;

/** Returns the bytes of bookkeeping that are left. `isFlowing` if the outlet sees to the first entry's text. */
export function sweep(parts: Parts, isFlowing: boolean): number {
  const { context, agenda, outlet } = parts;
  const { tape, holding } = context;
  const needs = new Uint8Array(tape.size);
  let entries = 0;
  if (tape.current !== NONE) keep(tape, needs, tape.current, 0);
  agenda.forEach((node, number, standing) => {
    const route = standing === Standing.PivotEnd || (entries === 0 && isFlowing) ? undefined : holding.routes[number]!;
    const reads = route && (route.isBuilt || (route.rest.length > 0 && standing < Standing.Result));
    keep(tape, needs, node, reads ? Need.Reads : route ? Need.Text : 0);
    entries++;
  });
  markReads(parts, needs);

  const numbers = new Int32Array(tape.size + 1);
  for (let node = 0; node < tape.size; node++) numbers[node + 1] = numbers[node]! + (needs[node]! & Need.Row);
  outlet.shift(compact(tape, needs, numbers, Math.min(outlet.cursor, tape.heard)));
  agenda.renumber(numbers);
  context.forget();
  const nodePaths = tape.nodePaths.reduce((bytes, nodePath) => bytes + (nodePath?.bytes ?? 0), 0);
  return tape.size * ROW_BYTES + entries * ENTRY_BYTES + nodePaths;
}

function keep(tape: Tape, needs: Uint8Array, node: number, need: number): void {
  for (let above = node; above !== NONE && needs[above] === 0; above = tape.parent(above)) needs[above] = Need.Row;
  needs[node]! |= need;
}

/** A node that is read stays as long as an ancestor is asking that lies deep enough to be the one that it is read for. */
function markReads({ context, conditions }: Parts, needs: Uint8Array): void {
  const { tape } = context;
  // By depth, along the way to the node at hand: the depth of the innermost node that asks, and of the innermost that
  // awaits confirmation; and whether only names lead from the latter.
  const [asking, assuming, isNamed] = [[-1], [-1], [false]];
  let isGroundLost = false;
  for (let node = 0; node < tape.size; node++) {
    const [depth, role] = [tape.depth(node), tape.role(node)];
    const isLive = needs[node] !== 0;
    const asks = needs[node]! & Need.Reads || (isLive && (role.isAwaited || conditions.isUndecided(node)));
    const assumes = isLive && conditions.awaitsConfirmation(node);
    asking[depth + 1] = asks ? depth : asking[depth]!;
    assuming[depth + 1] = assumes ? depth : assuming[depth]!;
    isNamed[depth + 1] = assumes || (isNamed[depth]! && role.name >= 0);

    const pin = Math.max(Math.min(role.floor, depth - role.reach), 0);
    const text = context.pinsText(node) ? Need.Text : 0;
    if (asking[depth + 1]! >= pin) {
      keep(tape, needs, node, text);
    } else if (assuming[depth + 1]! >= pin) {
      const isSmall = text === 0 || tape.to(node) - tape.from(node) <= MAX_CONFIRMING_BYTES;
      if (isNamed[depth + 1]) keep(tape, needs, node, isSmall ? text : 0);
      isGroundLost ||= !isNamed[depth + 1] || !isSmall;
    }
  }
  if (isGroundLost) conditions.loseGround();
}

/** All text from `tail` on stays too. Returns how far that has moved. */
function compact(tape: Tape, needs: Uint8Array, numbers: Int32Array, tail: number): number {
  const { text } = tape;
  // The stretch of text that is being gathered, and how far it will move.
  let [from, to, shift] = [0, 0, 0];
  const include = (start: number, end: number) => {
    if (start > to) {
      if (shift > 0) text.bytes.copyWithin(from - shift, from, to);
      shift += start - to;
      from = start;
    }
    to = Math.max(to, end);
  };

  for (let node = 0; node < tape.size; node++) {
    if (needs[node] === 0) continue;
    const start = tape.from(node);
    if (start >= tail) include(tail, text.length);
    if (needs[node]! & Need.Text) include(start, tape.isOpen(node) ? text.length : tape.to(node));
    tape.move(node, numbers, start <= to ? shift : start - (to - shift));
  }
  include(tail, text.length);
  if (shift > 0) text.bytes.copyWithin(from - shift, from, to);
  text.remove(text.length - shift, text.length);
  tape.heard -= shift;
  if (tape.current !== NONE) tape.current = numbers[tape.current]!;
  tape.shrink(numbers[tape.size]!);
  return shift;
}
