// The DFA's transitions on array indices. A frame remembers how long its answer holds, so a wildcard or a plain slice
// is looked up once however many elements it covers.

import { ClassField, PhaseField, StateField } from './layout';
import { Address, Call, DEAD, Frame, fieldOf } from './state';

/** Moves a live array's frame to its next element, and returns where that index leads. */
// @inline
export function stepToNextElement(frame: Frame): i32 {
  if (++frame.index >= frame.elementUntil) lookUp(frame);
  return frame.element;
}

function lookUp(frame: Frame): void {
  const index = frame.index;
  const classes = Call.program + fieldOf(frame.state, StateField.Classes);
  const classCount = fieldOf(frame.state, StateField.ClassCount);
  const classNumber = countUpTo(index, classes + ClassField.From, ClassField.Size, classCount) - 1;
  const current = classes + classNumber * ClassField.Size;
  const phaseCount = load<i32>(current + ClassField.PhaseCount);
  frame.element = load<i32>(current + ClassField.OtherPhase);

  if (phaseCount == 0) {
    frame.elementUntil = load<i64>(current + ClassField.Size + ClassField.From);
    if (frame.element == DEAD && classNumber == classCount - 1) frame.state = DEAD;
    return;
  }
  const phase = (index - load<i64>(current + ClassField.From)) % load<i64>(current + ClassField.Period);
  const phases = Call.program + load<i32>(current + ClassField.Phases);
  const passed = countUpTo(phase, phases + PhaseField.Phase, PhaseField.Size, phaseCount);
  const nearest = phases + max(passed - 1, 0) * PhaseField.Size;
  if (load<i64>(nearest + PhaseField.Phase) == phase) frame.element = load<i32>(nearest + PhaseField.Target);
  frame.elementUntil = index + 1;
}

/** How many of `count` ascending keys, `stride` bytes apart, are at most `key`. */
function countUpTo(key: i64, keys: Address, stride: i32, count: i32): i32 {
  let low = 0;
  for (let high = count; low < high; ) {
    const middle = (low + high) >> 1;
    if (load<i64>(keys + middle * stride) <= key) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** From this index on, all lead to the same state. */
export function firstUniformIndex(state: i32): i64 {
  const last =
    Call.program + fieldOf(state, StateField.Classes) + (fieldOf(state, StateField.ClassCount) - 1) * ClassField.Size;
  return load<i32>(last + ClassField.PhaseCount) == 0 ? load<i64>(last + ClassField.From) : i64.MAX_VALUE;
}
