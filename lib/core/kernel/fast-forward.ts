// Fast-forwarding through trusted input, after Gienieczko, Murlak and Paperman, "Supporting Descendants in
// SIMD-Accelerated JSONPath". This file chooses what to skip between two strips, and skip.ts skips it.
//
// - Children and siblings: a frame whose state is DEAD is skipped to its closer.
// - To a label: a frame whose state has one name is skipped to the next string that may be that name, among its own
//   members or, in a waiting state, at any depth. The walk reads that member and hands back.
// - Leaves: a frame none of whose children can be a match is skipped to the comma before its next container.
// - Lines: see prefilter.ts.

import { CLOSE_BRACE } from '../support/ascii';
import { Expect, Flag, INPUT, Skip, StateField } from './layout';
import { isEscaping, isInString } from './lexemes';
import { skipRestOfLine } from './prefilter';
import { abandonValue, skipContainer, skipLeaves } from './skip';
import { Address, below, Call, cursor, DEAD, depthOf, Frame, fieldOf, frameAt, has, SKIPPING } from './state';

/** Passes over whatever cannot matter from `at` on. Returns the address at which the walk resumes, or `end`. */
export function fastForward(at: Address, end: Address): Address {
  if (cursor().captures > 0 || cursor().depth == 0) return at;
  const frame = frameAt(cursor().depth);
  if (cursor().expect == Expect.Anything) return skip(collapse(frame, false), at, end);
  if (frame.closer & SKIPPING) return at;

  const state = frame.state;
  const skips = fieldOf(state, StateField.Skips);
  // Containers that are skipped leave no events, so paths or a tape rule out looking inside them.
  const waiting = (skips & Skip.Waiting) != 0 && !has(Flag.Paths | Flag.Tape);
  if (state != DEAD && !waiting && !isUnitary(frame)) {
    return skips & (frame.closer == CLOSE_BRACE ? Skip.MemberLeaves : Skip.ElementLeaves)
      ? skipLeaves(frame, at, end)
      : at;
  }
  if (cursor().target != DEAD && !(waiting && cursor().target == state)) return at;

  // A name that is under way may be the one sought, so the search starts at its quote.
  const rewind = state != DEAD && cursor().expect == Expect.RestOfName;
  if (rewind && cursor().nameFrom <= 0) return at;
  cursor().inString = !rewind && isInString();
  cursor().escaped = !rewind && isEscaping();
  abandonValue(Expect.Anything);
  return skip(collapse(frame, waiting), rewind ? INPUT + cursor().nameFrom - 1 : at, end);
}

function skip(frame: Frame, at: Address, end: Address): Address {
  const closer = has(Flag.Lines) && frame.state == DEAD && depthOf(frame) == 1 ? skipRestOfLine(frame, at, end) : 0;
  return closer != 0 ? closer : skipContainer(frame, at, end);
}

/** An object in which at most one name leads anywhere. */
// @inline
function isUnitary(frame: Frame): bool {
  const siblings = (fieldOf(frame.state, StateField.Skips) & Skip.Siblings) != 0;
  return frame.closer == CLOSE_BRACE && siblings && fieldOf(frame.state, StateField.NameCount) <= 1;
}

/**
 * Makes the outermost of the frames that can be skipped together the top of the stack. As in the paper's sparse
 * depth-stack, the containers inside it are then only counted.
 */
function collapse(top: Frame, waiting: bool): Frame {
  let frame = top;
  while (depthOf(frame) > 1) {
    const parent = below(frame);
    const isUnwatched = frame.state == DEAD && (frame.entered & Call.watched) == 0;
    // Of the frames that have handed a member to the walk, only a waiting one can hide containers of its own.
    const joins = isUnwatched
      ? parent.state == DEAD || isUnitary(parent)
      : waiting && frame.entered == top.state && parent.state == top.state && (parent.closer & SKIPPING) == 0;
    if (!joins) break;
    frame = parent;
  }
  frame.hidden = (top.closer & SKIPPING ? top.hidden : 0) + cursor().depth - depthOf(frame);
  frame.closer |= SKIPPING;
  cursor().depth = depthOf(frame);
  return frame;
}
