import { normalizedPath } from '../support/labels.js';
import { isDescent, type Path, type Step } from './path.js';

/** Adds a path to one that is written already, as JSONPath would have it where it can. Tests are left out. */
export function extended(written: string, path: Path): string {
  return path.reduce((text, step) => {
    const more = notationOf(step);
    return text.endsWith('..') && /^\.[^.]/.test(more) ? text + more.slice(1) : text + more;
  }, written);
}

function notationOf(step: Step): string {
  switch (step.kind) {
    case 'member':
    case 'last':
      return /^[A-Za-z_]\w*$/.test(step.name) ? `.${step.name}` : normalizedPath([step.name]).slice(1);
    case 'elements': {
      const { start, end, step: stride } = step.slice;
      const isIndex = start !== undefined && stride === 1 && (end ?? 0) === start + 1;
      return isIndex ? `[${start}]` : `[${start ?? ''}:${end ?? ''}${stride === 1 ? '' : `:${stride}`}]`;
    }
    case 'children':
      return '[*]';
    case 'test':
      return '';
    case 'union':
    case 'intersection':
      if (step.paths.length === 1) return extended('', step.paths[0]!);
      return `(${step.paths.map((path) => extended('', path)).join(step.kind === 'union' ? '|' : '&')})`;
    case 'closure':
      return isDescent(step) ? '..' : `(${extended('', step.body)})*`;
  }
}
