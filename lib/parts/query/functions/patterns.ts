import type { Captures } from '../algebra/captures.js';
import type { ScalarFunction } from '../algebra/functions.js';

const GROUP = /\$([\d$])/;

export function capture(captures: Captures): ScalarFunction['apply'] {
  return (text, _pattern, ...rest) => {
    // A pattern without a group gives its whole match.
    const group = rest.length > 0 ? rest[0] : Math.min(captures.groupCount, 1);
    if (typeof text !== 'string' || typeof group !== 'number' || !Number.isInteger(group)) return undefined;
    let found: string | undefined;
    captures.each(text, (slots) => {
      found = groupOf(text, slots, group);
      return false;
    });
    return found;
  };
}

export function replace(captures: Captures): ScalarFunction['apply'] {
  return (text, _pattern, replacement) => {
    if (typeof text !== 'string' || typeof replacement !== 'string') return undefined;
    let [result, copied] = ['', 0];
    let pieces: string[] | undefined;
    captures.each(text, (slots) => {
      pieces ??= replacement.split(GROUP);
      result += text.slice(copied, slots[0]);
      // What stands behind each dollar sign has an odd index.
      for (const [i, piece] of pieces.entries())
        result += i % 2 === 0 || piece === '$' ? piece : (groupOf(text, slots, Number(piece)) ?? '');
      copied = slots[1]!;
      return true;
    });
    return result + text.slice(copied);
  };
}

function groupOf(text: string, slots: Int32Array, group: number): string | undefined {
  const start = slots[group * 2] ?? -1;
  return start < 0 ? undefined : text.slice(start, slots[group * 2 + 1]);
}
