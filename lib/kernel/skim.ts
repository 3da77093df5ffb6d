// Most of most documents is members that are leaves, with names that the query does not know. This loop checks runs of
// them in far fewer instructions than the walk, which can stop at every token and has calls to save registers for.
// It never reports anything: whatever it is not sure of, it leaves to the walk. Benchmark: "one field".

import { BACKSLASH, COLON, COMMA, QUOTE } from '../support/ascii';
import { StateField } from './layout';
import { endOfScalar, isWholeEscape } from './lexemes';
import { TOKEN } from './positions';
import { Address, addressOf, byteAt } from './state';

const QUOTE_AND_COLON = QUOTE | (COLON << 8);

/** What `skim` has stopped before, in the low bit of its result. */
export const BEFORE_SEPARATOR = 1;

/** Starts where a name is due in an object in `state`. Returns the first token not passed. */
// @inline
export function skim(base: Address, from: Address, state: i32): Address {
  const lengths = load<u64>(addressOf(state) + StateField.NameLengths);
  let token = from;
  while (true) {
    const opening = load<u16>(token);
    if (byteAt(base + opening) != QUOTE) break;
    const closing = load<u16>(token, TOKEN);
    if (load<u16>(base + closing) != QUOTE_AND_COLON) break;
    if ((lengths >> u64(u32(closing - opening - 1))) & 1) break;

    const value = base + load<u16>(token, 3 * TOKEN);
    let next = token + 4 * TOKEN;
    if (byteAt(value) == QUOTE) {
      let at = base + load<u16>(next);
      while (byteAt(at) == BACKSLASH) {
        if (!isWholeEscape(at)) break;
        next += TOKEN;
        at = base + load<u16>(next);
      }
      if (byteAt(at) != QUOTE) break;
      next += TOKEN;
    } else if (endOfScalar(value, byteAt(value)) == 0) {
      break;
    }
    token = next + BEFORE_SEPARATOR;
    if (byteAt(base + load<u16>(next)) != COMMA) break;
    token = next + TOKEN;
  }
  return token;
}
