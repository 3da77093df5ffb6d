// A *needle* is a text that JSON must hold, as it is or with a \u in it, so that the kernel can look for its bytes.

import { type Clue, clausesOf, type Demand } from '../algebra/demands.js';

/** These have escapes other than \u, so a needle is a stretch without them. */
const SHORT_ESCAPE = /["\\/\p{Cc}]/u;

/** The kernel compares no more than a vector of it. */
const LONGEST = 16;

/** A needle of every record that meets the demand. */
export function needleOf(demand: Demand): string | undefined {
  const found = clausesOf(demand).flatMap((clause) => {
    const needles = new Set(clause.map((clue) => needlesIn(textsOf(clue))[0]));
    return needles.size === 1 && !needles.has(undefined) ? { clause, needle: [...needles][0]! } : [];
  });
  // A string is likelier to be rare than a name.
  const strings = found.filter(({ clause }) => clause.some(({ bounds }) => bounds));
  return needlesIn((strings.length > 0 ? strings : found).map(({ needle }) => needle))[0];
}

/** The needles of JSON that has all of these texts, the longest first. */
export function needlesIn(texts: readonly string[]): string[] {
  return texts
    .flatMap((text) => text.split(SHORT_ESCAPE))
    .filter((stretch) => stretch.length > 1 && stretch.isWellFormed())
    .sort((a, b) => b.length - a.length)
    .map((stretch) => [...stretch].slice(0, LONGEST).join(''));
}

function textsOf({ path, bounds }: Clue): readonly string[] {
  if (bounds?.type === 'string') return bounds.low === bounds.high ? [bounds.low] : (bounds.infixes?.exact ?? []);
  const last = path.at(-1);
  return !bounds && last && 'name' in last ? [last.name] : [];
}
