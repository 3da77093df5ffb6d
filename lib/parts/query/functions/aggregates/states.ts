/** `states`, or a longer copy if it has fewer than `length` entries. */
export function withRoom(states: Float64Array, length: number): Float64Array {
  if (length <= states.length) return states;
  const longer = new Float64Array(length + (length >> 1));
  longer.set(states);
  return longer;
}

/** An array that V8 keeps dense, however far the first group that is set lies. */
export function reach<T>(states: (T | undefined)[], group: number): T | undefined {
  while (states.length <= group) states.push(undefined);
  return states[group];
}
