import type { Nodes, Path, Test } from '../algebra/algebra.js';

/** These have escapes other than \u, so a needle is a stretch without them. */
const SHORT_ESCAPE = /["\\/\p{Cc}]/u;

/** The kernel compares no more than a vector of it. */
const LONGEST = 16;

/** The longest text that a record must hold, as it is or with a \u in it, for the path to lead anywhere. */
export function needleOf(path: Path): string | undefined {
  const stretches = inPath(path).flatMap((text) => text.split(SHORT_ESCAPE));
  const longest = stretches.reduce((a, b) => (b.length > a.length ? b : a), '');
  return longest.length > 1 && longest.isWellFormed() ? [...longest].slice(0, LONGEST).join('') : undefined;
}

function inPath(path: Path): string[] {
  return path.flatMap((step) => (step.kind === 'test' ? inTest(step.test) : []));
}

function inNodes({ path }: Nodes): string[] {
  return inPath(path);
}

function inTest(test: Test): string[] {
  if (test.kind === 'all') return test.tests.flatMap(inTest);
  if (test.kind === 'exists') {
    // Without a string to compare, a name that is asked for is likely to be rare.
    const strings = inNodes(test.nodes);
    return strings.length > 0 ? strings : test.nodes.path.flatMap((step) => ('name' in step ? [step.name] : []));
  }
  if (test.kind !== 'equal') return [];
  const [constant, other] = test.left.kind === 'constant' ? [test.left, test.right] : [test.right, test.left];
  return constant.kind === 'constant' && typeof constant.value === 'string' && other.kind === 'value'
    ? [constant.value]
    : [];
}
