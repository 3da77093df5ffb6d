import { clausesOf, type Demand } from '../algebra/demands.js';

/** These have escapes other than \u, so a needle is a stretch without them. */
const SHORT_ESCAPE = /["\\/\p{Cc}]/u;

/** The kernel compares no more than a vector of it. */
const LONGEST = 16;

/** A text that a record must hold, as it is or with a \u in it, to meet the demand. */
export function needleOf(demand: Demand): string | undefined {
  const clues = clausesOf(demand).flatMap((clause) => (clause.length === 1 ? clause : []));
  const strings = clues.flatMap(({ bounds }) =>
    bounds?.type === 'string' && bounds.low === bounds.high ? bounds.low : [],
  );
  // A name that a test only asks to be there is likely to be rare.
  const names = clues.flatMap(({ path, bounds }) => {
    const last = path.at(-1);
    return !bounds && last && 'name' in last ? last.name : [];
  });
  const stretches = (strings.length > 0 ? strings : names).flatMap((text) => text.split(SHORT_ESCAPE));
  const longest = stretches.reduce((a, b) => (b.length > a.length ? b : a), '');
  return longest.length > 1 && longest.isWellFormed() ? [...longest].slice(0, LONGEST).join('') : undefined;
}
