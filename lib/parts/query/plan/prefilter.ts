// Chooses the text for the literal prefilter (kernel/prefilter.ts). Every record with a result must hold that text, as it
// is or with a \u in it.

import { type Atom, clausesOf, type Necessary } from '../algebra/necessary.js';

/** These have escapes other than \u, so a literal is a stretch without them. */
const SHORT_ESCAPE = /["\\/\p{Cc}]/u;

/** The kernel compares no more than a vector of it. */
const LONGEST = 16;

/** A literal of every record that meets the condition. */
export function literalOf(necessary: Necessary): string | undefined {
  const found = clausesOf(necessary).flatMap((clause) => {
    const literals = new Set(clause.map((atom) => literalsIn(textsOf(atom))[0]));
    return literals.size === 1 && !literals.has(undefined) ? { clause, literal: [...literals][0]! } : [];
  });
  // A string is likelier to be rare than a name.
  const strings = found.filter(({ clause }) => clause.some(({ bounds }) => bounds));
  return literalsIn((strings.length > 0 ? strings : found).map(({ literal }) => literal))[0];
}

/** The literals that JSON with all of these texts must have, the longest first. */
export function literalsIn(texts: readonly string[]): string[] {
  return texts
    .flatMap((text) => text.split(SHORT_ESCAPE))
    .filter((stretch) => stretch.length > 1 && stretch.isWellFormed())
    .sort((a, b) => b.length - a.length)
    .map((stretch) => [...stretch].slice(0, LONGEST).join(''));
}

function textsOf({ path, bounds }: Atom): readonly string[] {
  if (bounds?.type === 'string') return bounds.low === bounds.high ? [bounds.low] : (bounds.infixes?.exact ?? []);
  const last = path.at(-1);
  return !bounds && last && 'name' in last ? [last.name] : [];
}
