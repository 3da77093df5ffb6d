// JSONPath without filters, in the low-latency subset.

import type { Language } from '../part.js';
import { checkLowLatency } from './low-latency.js';
import { PathParser, type SegmentWith, type SelectorWith } from './parser.js';
import { CHILDREN, DESCENT, type Path } from './path.js';
import { sliceOfIndex } from './slices.js';

const ADVICE = "To run it, import from 'json-sluice/web' and use mode: 'buffered'.";

class Parser extends PathParser<never> {
  protected filter(): never {
    return this.lexer.fail('A filter needs the full library', this.lexer.position - 1, ADVICE);
  }
}

export const PATHS: Language = {
  query({ text }, { limits }) {
    const segments = new Parser(text, limits).query();
    checkLowLatency(text, segments, ADVICE);
    return { path: pathOf(segments, (none) => none) };
  },
};

export function pathOf<Filter>(segments: readonly SegmentWith<Filter>[], lowerFilter: (filter: Filter) => Path): Path {
  const lower = (selector: SelectorWith<Filter>): Path => {
    switch (selector.kind) {
      case 'name':
        return [{ kind: 'member', name: selector.name }];
      case 'index':
        return [{ kind: 'elements', slice: sliceOfIndex(selector.index) }];
      case 'slice':
        return [{ kind: 'elements', slice: selector }];
      case 'wildcard':
        return [CHILDREN];
      case 'filter':
        return lowerFilter(selector.expression);
    }
  };
  return segments.flatMap(({ descendant, selectors }) => {
    const paths = selectors.map(lower);
    const path: Path = paths.length === 1 ? paths[0]! : [{ kind: 'union', paths }];
    return descendant ? [DESCENT, ...path] : path;
  });
}
