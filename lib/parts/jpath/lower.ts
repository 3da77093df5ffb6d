// JPath's tree has a node that the algebra's lacks: below each scalar's member or element hangs a *leaf*, whose label is
// the scalar. The scalar's own node stands in for it, and the lowering keeps track of which of the two is meant.

import { CHILDREN, type Path } from '../../core/path/path.js';
import { LimitError } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import { ofType } from '../query/algebra/algebra.js';
import type { Syntax } from './parser.js';
import { closure, intersection, NOWHERE, sequence, snap, staying, union } from './paths.js';

/** A query as paths. */
interface Meaning {
  /** From a value: to values, to leaves, and to both. The last is spelled apart, since it can share more. */
  readonly values: Path;
  readonly leaves: Path;
  readonly all: Path;
  /** From a leaf, where there is nowhere to go but to stay. */
  readonly atLeaf: Path;
}

const TO_LEAF = staying(ofType('string', 'number', 'boolean', 'null'));
/** A part may stand in several places of a path. Each place counts, up to this many for each character allowed. */
const PARTS_PER_CHARACTER = 16;

export function lower(syntax: Syntax, results: 'values' | 'all', { maxQueryLength }: Limits): Path {
  const path = meaningOf(syntax)[results];
  if (sizeOf(path, new Map()) <= maxQueryLength * PARTS_PER_CHARACTER) return path;
  throw new LimitError('maxQueryLength', 'The query has too many snaps and stars inside each other');
}

function meaningOf(syntax: Syntax): Meaning {
  switch (syntax.kind) {
    case 'matcher':
      return stay(staying(syntax.onValue), staying(syntax.onLeaf));
    case 'child':
      return { values: [CHILDREN], leaves: TO_LEAF, all: union([[CHILDREN], TO_LEAF]), atLeaf: NOWHERE };
    case 'snap': {
      const { all, atLeaf } = meaningOf(syntax.body);
      return stay(snap(all), atLeaf);
    }
    case 'star': {
      const body = meaningOf(syntax.body);
      const values = closure(body.values);
      return {
        values,
        leaves: sequence(values, body.leaves),
        all: sequence(values, union([[], body.leaves])),
        atLeaf: [],
      };
    }
    case 'sequence':
      return syntax.parts.map(meaningOf).reduceRight((rest, first) => followedBy(first, rest));
    default: {
      const parts = syntax.parts.map(meaningOf);
      const join = (key: keyof Meaning) =>
        (syntax.kind === 'or' ? union : intersection)(parts.map((part) => part[key]));
      const [values, leaves] = [join('values'), join('leaves')];
      return {
        values,
        leaves,
        all: syntax.kind === 'or' ? join('all') : union([values, leaves]),
        atLeaf: join('atLeaf'),
      };
    }
  }
}

function stay(values: Path, atLeaf: Path): Meaning {
  return { values, leaves: NOWHERE, all: values, atLeaf };
}

function followedBy(first: Meaning, rest: Meaning): Meaning {
  const early = sequence(first.leaves, rest.atLeaf);
  return {
    values: sequence(first.values, rest.values),
    leaves: union([sequence(first.values, rest.leaves), early]),
    all: union([sequence(first.values, rest.all), early]),
    atLeaf: sequence(first.atLeaf, rest.atLeaf),
  };
}

/** As a tree. `known` keeps the count itself from taking as long. */
function sizeOf(part: unknown, known: Map<object, number>): number {
  if (!Array.isArray(part) && !(part instanceof Object && ('kind' in part || 'path' in part))) return 0;
  if (!known.has(part))
    known.set(
      part,
      Object.values(part).reduce<number>((sum, each) => sum + sizeOf(each, known), Number('kind' in part)),
    );
  return known.get(part)!;
}
