// The second pass over a batch: JSON's grammar and the transducer, in one walk over the tokens.
//
// Where the paper's transducer pushes a state for every node, this one pushes only for containers, and keeps the state
// of the value at hand in `target`. Its generating state is `cursor.captures > 0`; its error state is the host's to
// enter, since the host knows which queries are open.
//
// The cases stand in the order in which a member is read, so most of them are reached by falling through. `continue`
// goes to another case. `break` stops at the token at `at`, which is either the batch's end or a fault.

import {
  BACKSLASH,
  CASE_BIT,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COLON,
  COMMA,
  LINE_FEED,
  OPEN_BRACE,
  QUOTE,
  RECORD_SEPARATOR,
} from '../support/ascii';
import { stepToNextElement } from './indices';
import { ACCEPTING, Expect, Fault, Flag, INPUT, Mark, Skip, StateField, TOKENS } from './layout';
import { endOfScalar, isWholeEscape, Lexeme, resumeLexeme } from './lexemes';
import { mark, markRecordEnd, markRecordStart, markValueEnd, markValueStart } from './marks';
import { stepByEscapedName, stepByName } from './names';
import { TOKEN } from './positions';
import { BEFORE_SEPARATOR, skim } from './skim';
import {
  Address,
  above,
  below,
  byteAt,
  cursor,
  DEAD,
  depthOf,
  Frame,
  fail,
  failed,
  fieldOf,
  frameAt,
  has,
  offsetOf,
  ROOT,
  Scan,
  SKIPPING,
} from './state';
import { is, Trait } from './traits';

/** Walks the classified batch, whose byte at `limit` is zero. Returns the address at which the next batch begins. */
export function walk(base: Address, limit: Address): Address {
  const deepest = changetype<Address>(frameAt(Scan.maxDepth));
  let frame = frameAt(cursor().depth);
  let expect = cursor().expect;
  let target = cursor().target;
  let token = TOKENS;
  /** The token at hand, or the address behind the value that has just ended. */
  let at = base;

  if (cursor().lexeme != Lexeme.None && expect != Expect.RestOfScalar && resumeLexeme(base, limit) == 0) return limit;

  while (true) {
    switch (expect) {
      case Expect.FirstName:
        if (byteAt(base + load<u16>(token)) == CLOSE_BRACE) {
          expect = Expect.Separator;
          continue;
        }

      case Expect.Name: {
        const skimmed = skim(base, token, frame.state);
        if (skimmed & BEFORE_SEPARATOR) {
          token = skimmed - BEFORE_SEPARATOR;
          expect = Expect.Separator;
          continue;
        }
        if (skimmed != token) expect = Expect.Name;
        token = skimmed;
        at = base + load<u16>(token);
        if (byteAt(at) != QUOTE) break;
        token += TOKEN;
        cursor().nameFrom = offsetOf(at) + 1;
        cursor().nameIsEscaped = false;
      }

      case Expect.RestOfName:
        at = base + load<u16>(token);
        if (byteAt(at) != QUOTE) {
          expect = Expect.RestOfName;
          if (byteAt(at) != BACKSLASH) break;
          cursor().nameIsEscaped = true;
          if (!passEscape(at, limit)) break;
          token += TOKEN;
          continue;
        }
        token += TOKEN;
        if (frame.state != DEAD) target = stepToMember(frame.state, at);

      case Expect.Colon:
        at = base + load<u16>(token);
        if (byteAt(at) != COLON) {
          expect = Expect.Colon;
          break;
        }
        token += TOKEN;
        if (target != DEAD && has(Flag.Trusted)) countName(frame);

      case Expect.Value: {
        expect = Expect.Value;
        at = base + load<u16>(token);
        const first = byteAt(at);
        if (target & Scan.watched && is(Trait.ValueStart, first)) markValueStart(frame, target, at);

        if (first == QUOTE) {
          token += TOKEN;
          at = base + load<u16>(token);
          if (byteAt(at++) != QUOTE) {
            expect = Expect.RestOfString;
            continue;
          }
        } else if ((first | CASE_BIT) == OPEN_BRACE) {
          if (changetype<Address>(frame) == deepest) {
            fail(Fault.Depth, at);
            break;
          }
          token += TOKEN;
          frame = push(frame, first, target);
          target = DEAD;
          expect = first == OPEN_BRACE ? Expect.FirstName : Expect.FirstElement;
          continue;
        } else {
          const end = endOfScalar(at, first);
          if (end == 0) {
            if (!is(Trait.ValueStart, first)) break;
            token += TOKEN;
            cursor().lexeme = Lexeme.ScalarStart;
            expect = Expect.RestOfScalar;
            continue;
          }
          at = end;
        }
        token += TOKEN;
      }

      case Expect.ValueEnd:
        if (target & Scan.watched) markValueEnd(target, at, false);
        target = DEAD;

      case Expect.Separator: {
        const closer = frame.closer;
        const next = base + load<u16>(token);
        if (byteAt(next) == COMMA && closer == CLOSE_BRACE) {
          token += TOKEN;
          expect = Expect.Name;
        } else if (byteAt(next) == COMMA && closer == CLOSE_BRACKET) {
          token += TOKEN;
          if (frame.state != DEAD) target = stepToNextElement(frame);
          expect = Expect.Value;
        } else if (byteAt(next) == closer) {
          token += TOKEN;
          at = next + 1;
          if (frame.entered & Scan.watched) markValueEnd(frame.entered, at, true);
          frame = below(frame);
          expect = Expect.Separator;
        } else if (closer == ROOT) {
          if (has(Flag.Records)) markRecordEnd(at);
          expect = has(Flag.Concatenated) ? Expect.Document : Expect.Nothing;
        } else {
          at = next;
          expect = Expect.Separator;
          break;
        }
        continue;
      }

      case Expect.FirstElement:
        at = base + load<u16>(token);
        if (at == limit) break;
        expect = byteAt(at) == CLOSE_BRACKET ? Expect.Separator : Expect.Value;
        if (expect == Expect.Value && frame.state != DEAD) target = stepToNextElement(frame);
        continue;

      case Expect.RestOfString:
        at = base + load<u16>(token);
        while (byteAt(at) == BACKSLASH && passEscape(at, limit)) {
          token += TOKEN;
          at = base + load<u16>(token);
        }
        if (byteAt(at) != QUOTE) break;
        token += TOKEN;
        at++;
        expect = Expect.ValueEnd;
        continue;

      case Expect.RestOfScalar:
        at = resumeLexeme(at, limit);
        if (at == 0) break;
        // A literal is complete at its last letter. Whatever sticks to it is no token yet, so it is made one.
        if (at < limit && !is(Trait.Boundary, byteAt(at))) {
          token -= TOKEN;
          store<u16>(token, at - base);
        }
        expect = Expect.ValueEnd;
        continue;

      case Expect.Document:
      case Expect.Nothing:
        at = base + load<u16>(token);
        if (byteAt(at) == LINE_FEED) {
          token += TOKEN;
          expect = Expect.Document;
        } else if (byteAt(at) == RECORD_SEPARATOR && has(Flag.Concatenated)) {
          token += TOKEN;
          cursor().afterRecordSeparator = true;
        } else if (expect == Expect.Document && is(Trait.ValueStart, byteAt(at))) {
          if (has(Flag.Records)) markRecordStart(at);
          target = Scan.start;
          expect = Expect.Value;
        } else {
          break;
        }
        continue;
    }
    break;
  }

  cursor().depth = depthOf(frame);
  cursor().expect = expect;
  cursor().target = target;
  return stopAt(at, limit, frame);
}

function stopAt(at: Address, limit: Address, frame: Frame): Address {
  if (failed() || cursor().lexeme != Lexeme.None) return limit;
  // A fast-forward hands over each string that may be the name it seeks. It takes over again behind the member, or
  // where the string turns out to be no name.
  const expect = cursor().expect;
  if (frame.closer & SKIPPING && (expect == Expect.Separator || (expect == Expect.Colon && at < limit))) {
    cursor().expect = Expect.Anything;
    cursor().target = DEAD;
  } else if (at < limit) {
    fail(Fault.Grammar, at);
  }
  return at;
}

// @inline
function push(parent: Frame, opener: i32, target: i32): Frame {
  const frame = above(parent);
  frame.closer = opener + (CLOSE_BRACE - OPEN_BRACE);
  frame.entered = target;
  frame.state = target;
  if (target != DEAD) {
    if (target & ACCEPTING && has(Flag.Outermost)) frame.state = DEAD;
    frame.namesSeen = 0;
    frame.index = -1;
    frame.elementUntil = 0;
  }
  return frame;
}

/** Where the name that ends at `closingQuote` leads. */
// @inline
function stepToMember(state: i32, closingQuote: Address): i32 {
  const from = cursor().nameFrom;
  const length = offsetOf(closingQuote) - from;
  const name = INPUT + from;
  const target = cursor().nameIsEscaped ? stepByEscapedName(state, name, length) : stepByName(state, name, length);
  if (target != DEAD) {
    cursor().nameLength = length;
    if (has(Flag.Trace)) mark(Mark.Name, from, from + length, i32(cursor().nameIsEscaped));
  }
  return target;
}

/** Names in trusted input are unique, so an object has no more to give once all of the state's names have been seen. */
// @inline
function countName(frame: Frame): void {
  if ((fieldOf(frame.state, StateField.Skips) & Skip.Siblings) == 0) return;
  if (++frame.namesSeen == fieldOf(frame.state, StateField.NameCount)) frame.state = DEAD;
}

/** False if the escape at `at` is invalid or goes on in the next batch. */
// @inline
function passEscape(at: Address, limit: Address): bool {
  if (isWholeEscape(at)) return true;
  cursor().lexeme = Lexeme.Backslash;
  return resumeLexeme(at + 1, limit) != 0;
}
