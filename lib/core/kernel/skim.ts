// Most of most documents means nothing to the query, and only has to be checked. This loop does that in far fewer
// instructions than the walk, which can stop at any byte and has calls to save registers for. It emits no event and
// reports no fault: whatever it is not sure of, it leaves to the walk.
//
// What bounds its speed is the chain of loads from one child's address to the next one's. So the stops are loaded once
// for each child, and where the next child turns out to begin at one of them, its address is taken from that stop: the
// processor then goes on while a number or an indentation is still being measured. Conditions stand one to an `if`,
// since V8 makes a value of `&&` and `||` before it branches. Benchmarks: "failed requests", "one field, indented".

import { CASE_BIT, CLOSE_BRACE, COLON, COMMA, OPEN_BRACE, QUOTE, SPACE } from '../support/ascii';
import { isBlank, passBlanks } from './blanks';
import { leaveOut } from './capture';
import { Expect, Skip, StateField } from './layout';
import { endOfScalar, passEscapes } from './lexemes';
import { filterOf, mayBeKnown } from './names';
import { Address, above, below, byteAt, Call, cursor, DEAD, Frame, fieldOf } from './state';
import { nextStop, stopsFrom } from './stops';

const QUOTE_AND_COLON = QUOTE | (COLON << 8);

/**
 * Starts where the cursor expects a child of `floor`: a name where unknown ones are no matches, or an element that
 * leads nowhere. It enters containers
 * whose state is dead or waiting, and never leaves `floor`. Returns the address at which the walk takes over, with what
 * is expected there in the cursor and the frame in `Call.top`.
 */
// @inline
export function skim(from: Address, floor: Frame): Address {
  const inner = fieldOf(floor.state, StateField.OtherName);
  let frame = floor;
  let closer = floor.closer;
  let filter = filterOf(floor.state);
  let child = from;

  while (true) {
    let at = child;
    let byte = byteAt(at);
    /** From `child` on. The lowest is cleared as it is passed. */
    let stops = stopsFrom(child);

    if (byte <= SPACE) {
      if (!isBlank(byte)) break;
      child = passBlanks(at);
      if (byte == SPACE) continue;
      const next = at + i32(ctz(stops & ~1));
      if (next != child) continue;
      child = next;
      continue;
    }

    if (closer == CLOSE_BRACE) {
      if (byte != QUOTE) break;
      stops &= ~1;
      if (stops == 0) break;
      at += i32(ctz(stops));
      if (load<u16>(at) != QUOTE_AND_COLON) break;
      if (mayBeKnown(filter, child + 1, at)) break;
      stops &= stops - 1;
      at += 2;
      byte = byteAt(at);
      if (byte == SPACE) {
        leaveOut(at, at + 1);
        byte = byteAt(++at);
      }
    }

    if (byte == QUOTE) {
      stops &= stops - 1;
      if (stops != 0) at = child + i32(ctz(stops));
      else at = nextStop(at + 1);
      if (byteAt(at) != QUOTE) {
        at = passEscapes(at);
        if (byteAt(at) != QUOTE) break;
      }
      at++;
    } else if ((byte | CASE_BIT) == OPEN_BRACE) {
      if (changetype<Address>(frame) == Call.deepest) break;
      if (inner != DEAD) if (!isWaitingUnwatched(inner)) break;
      frame = above(frame);
      closer = byte + (CLOSE_BRACE - OPEN_BRACE);
      frame.closer = closer;
      frame.entered = inner;
      frame.state = inner;
      frame.elementUntil = 0;
      frame.index = 0;
      filter = filterOf(inner);
      cursor().expect = Expect.FirstName;
      child = ++at;
      if (byteAt(at) != closer) continue;
    } else {
      at = endOfScalar(at, byte);
      if (at == 0) break;
      const next = child + i32(ctz(stops));
      if (next == at + 1) {
        if (byteAt(at) == COMMA) {
          cursor().expect = Expect.Name;
          child = next;
          continue;
        }
      }
    }

    byte = byteAt(at);
    if (byte != COMMA) {
      do {
        if (byte == closer) {
          if (changetype<Address>(frame) == changetype<Address>(floor)) return handOver(frame, Expect.Separator, at);
          frame = below(frame);
          closer = frame.closer;
          filter = filterOf(frame.state);
          at++;
        } else {
          if (!isBlank(byte)) return handOver(frame, Expect.Separator, at);
          at = passBlanks(at);
        }
        byte = byteAt(at);
      } while (byte != COMMA);
    }
    cursor().expect = Expect.Name;
    child = at + 1;
  }
  // So far, an element has been expected as if it were a name.
  if (closer == CLOSE_BRACE) return handOver(frame, cursor().expect, child);
  return handOver(frame, cursor().expect == Expect.FirstName ? Expect.FirstElement : Expect.Value, child);
}

/** In such a state nothing has an event but what its one name leads to, and indices do not count. */
// @inline
function isWaitingUnwatched(state: i32): bool {
  return (state & Call.watched) == 0 && (fieldOf(state, StateField.Skips) & Skip.Waiting) != 0;
}

// @inline
function handOver(frame: Frame, expect: Expect, at: Address): Address {
  Call.top = changetype<Address>(frame);
  cursor().expect = expect;
  return at;
}
