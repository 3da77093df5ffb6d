import { type Clue, clausesOf, type Demand } from '../algebra/demands.js';

/** These have escapes other than \u, so a needle is a stretch without them. */
const SHORT_ESCAPE = /["\\/\p{Cc}]/u;

/** The kernel compares no more than a vector of it. */
const LONGEST = 16;

/** A text that a record must hold, as it is or with a \u in it, to meet the demand. */
export function needleOf(demand: Demand): string | undefined {
  const clauses = clausesOf(demand).filter((clause) => new Set(clause.map(textOf)).size === 1);
  // A string is likelier to be rare than a name.
  const strings = clauses.filter((clause) =>
    clause.some(({ bounds }) => bounds && bounds.low === bounds.high && bounds.type === 'string'),
  );
  const stretches = (strings.length > 0 ? strings : clauses).flatMap(([clue]) => textOf(clue!).split(SHORT_ESCAPE));
  const longest = stretches.reduce((a, b) => (b.length > a.length ? b : a), '');
  return longest.length > 1 && longest.isWellFormed() ? [...longest].slice(0, LONGEST).join('') : undefined;
}

function textOf({ path, bounds }: Clue): string {
  if (bounds) return bounds.type === 'string' && bounds.low === bounds.high ? bounds.low : '';
  const last = path.at(-1);
  return last && 'name' in last ? last.name : '';
}
