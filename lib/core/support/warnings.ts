// A released program must not begin to throw, so a likely mistake that it may contain is only pointed out.

/** Different warnings that one process gives. */
const MAX_WARNINGS = 100;

/** The warnings that this process has given. */
export const given = new Set<string>();

export function warnOnce(message: string): void {
  if (given.has(message) || given.size >= MAX_WARNINGS) return;
  given.add(message);
  if (typeof globalThis.process?.emitWarning === 'function') process.emitWarning(message, 'SluiceWarning');
  else console.warn(`json-sluice: ${message}`);
}

/** The word that takes the fewest edits to reach, if those are not too many. */
export function nearest(word: string, words: readonly string[], mostEdits = Infinity): string | undefined {
  const distances = words.map((other) => distance(word.toLowerCase(), other.toLowerCase()));
  return words[distances.indexOf(Math.min(mostEdits, ...distances))];
}

/** Levenshtein's, a row at a time. */
function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const above = row;
    row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      row.push(Math.min(above[j]! + Number(a[i] !== b[j]), above[j + 1]! + 1, row[j]! + 1));
    }
  }
  return row[b.length]!;
}
