import type { Term, Test } from '../../algebra/algebra.js';
import { Pattern } from '../../algebra/pattern.js';

type Closed = 'root' | 'operands' | false;

const known = new WeakMap<Term | Test, Closed>();

/** If a term or test does not read the current node, whether it reads the tape's root or only operands. */
export function isClosed(question: Term | Test): Closed {
  if ('nodes' in question) {
    const { origin } = question.nodes;
    return origin !== 'current' && (origin === 'root' ? origin : 'operands');
  }
  if (question.kind === 'constant') return false;
  if (!known.has(question)) {
    const parts = partsOf(question).filter(({ kind }) => kind !== 'constant');
    const closed = parts.map(isClosed);
    known.set(question, !closed.includes(false) && (closed.includes('root') ? 'root' : 'operands'));
  }
  return known.get(question)!;
}

function partsOf(question: Term | Test): readonly (Term | Test)[] {
  if ('tests' in question) return question.tests;
  if ('left' in question) return [question.left, question.right];
  if ('subject' in question)
    return question.source instanceof Pattern ? [question.subject] : [question.subject, question.source];
  return 'test' in question ? [question.test] : 'term' in question ? [question.term] : [];
}
