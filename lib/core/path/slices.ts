/** Python's slices, as RFC 9535's section 2.3.4.2 has them. */
export interface Slice {
  readonly start: number | undefined;
  readonly end: number | undefined;
  readonly step: number;
}

export function sliceOfIndex(index: number): Slice {
  return { start: index, end: index === -1 ? undefined : index + 1, step: 1 };
}

/** The first index, and the one to stop before, in an array of `length`. A step of 0 selects nothing. */
function boundsOf({ start, end, step }: Slice, length: number): { first: number; stop: number } {
  const [low, high] = step < 0 ? [-1, length - 1] : [0, length];
  const clamp = (bound: number) => Math.min(Math.max(bound < 0 ? length + bound : bound, low), high);
  const first = start === undefined ? (step < 0 ? high : low) : clamp(start);
  const stop = end === undefined ? (step < 0 ? low : high) : clamp(end);
  return { first, stop: step === 0 ? first : stop };
}

export function selects(slice: Slice, index: number, length: number): boolean {
  const { first, stop } = boundsOf(slice, length);
  const within = slice.step < 0 ? index <= first && index > stop : index >= first && index < stop;
  return within && (index - first) % slice.step === 0;
}

export function selectsAll({ start = 0, end, step }: Slice): boolean {
  return start === 0 && end === undefined && step === 1;
}

/** Once this many elements follow one, the array's length no longer changes whether the slice selects it. */
export function lookaheadOf({ start, end, step }: Slice): number {
  const fromEnd = (bound = 0) => Math.max(-bound, 0);
  if (step >= 0) return fromEnd(start) || fromEnd(end);
  if (fromEnd(end) > 0) return fromEnd(end);
  if (start !== undefined && start >= 0) return step === -1 ? 0 : start;
  return step === -1 ? fromEnd(start) : Infinity;
}

/** The indices `start`, `start + step`, … below `end`. Never empty, and `end - 1` is the last, if there is one. */
export interface IndexRange {
  readonly start: number;
  readonly end: number;
  readonly step: number;
}

/** The indices that a slice selects, if any. For one that depends on the length, those that it may select. */
export function rangeOf({ start, end, step }: Slice): IndexRange | undefined {
  if (step === 0) return undefined;
  if (step < 0) {
    const isBounded = start !== undefined && start >= 0 && (end ?? 0) >= 0;
    return { start: 0, end: isBounded ? start + 1 : Infinity, step: 1 };
  }
  const [from, to] = [start ?? 0, end ?? Infinity];
  if (from < 0 || to < 0) return { start: 0, end: Infinity, step: 1 };
  if (to <= from) return undefined;
  if (to === Infinity) return { start: from, end: to, step };
  const last = to - 1 - ((to - 1 - from) % step);
  return { start: from, end: last + 1, step: last === from ? 1 : step };
}

export function includes({ start, end, step }: IndexRange, index: number): boolean {
  return index >= start && index < end && (index - start) % step === 0;
}
