// The last pass over a strip: JSON's grammar and the transducer, in one walk over the bytes.
//
// Where the paper's transducer pushes a state for every node, this one pushes only for containers, and keeps the state
// of the value at hand in `target`. Its generating state is `cursor.captures > 0`; its error state is the host's to
// enter, since the host knows which queries are open.
//
// The cases stand in the order in which a member is read, so most of them are reached by falling through. `continue`
// goes to another case. `break` stops at the byte at `at`, which is either the strip's end or a fault.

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
import { isBlank, passBlanks } from './blanks';
import { ByteClass, is } from './byte-classes';
import { replay } from './cache';
import { beginRecord, emit, endRecord } from './events';
import { stepToNextElement } from './indices';
import { ACCEPTING, EventKind, Expect, Fault, Flag, INPUT, Report, Skip, StateField } from './layout';
import { endOfEscape, endOfScalar, Lexeme, resumeLexeme } from './lexemes';
import { beginMatch, endMatch } from './matches';
import { stepByEscapedName, stepByName } from './names';
import { beginNode, endNode } from './nodes';
import { skim } from './skim';
import {
  Address,
  above,
  below,
  byteAt,
  Call,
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
  report,
  SKIPPING,
} from './state';
import { nextStop } from './stops';

/** Walks a strip, whose byte at `limit` is zero and a stop. Returns the address at which the next strip begins. */
export function walk(base: Address, limit: Address): Address {
  let frame = frameAt(cursor().depth);
  let expect = cursor().expect;
  let target = cursor().target;
  let at = base;

  if (cursor().lexeme != Lexeme.None && expect != Expect.RestOfScalar) at = resumeLexeme(base, limit);
  if (at == 0) return limit;

  while (true) {
    switch (expect) {
      case Expect.FirstName:
      case Expect.Name:
        if (isWorthSkimming(frame)) {
          cursor().expect = expect;
          at = skim(at, frame);
          frame = changetype<Frame>(Call.top);
          expect = cursor().expect;
          if (expect == Expect.Value) target = frame.state;
          if (expect > Expect.Name) continue;
        }
        if (byteAt(at) != QUOTE) {
          if (expect == Expect.FirstName && byteAt(at) == CLOSE_BRACE) expect = Expect.Separator;
          else if (isBlank(byteAt(at))) at = behindBlanks(at);
          else break;
          continue;
        }
        cursor().nameFrom = offsetOf(++at);
        cursor().nameIsEscaped = false;

      case Expect.RestOfName:
        at = nextStop(at);
        if (byteAt(at) != QUOTE) {
          expect = Expect.RestOfName;
          if (byteAt(at) != BACKSLASH) break;
          cursor().nameIsEscaped = true;
          at = passEscape(at, limit);
          if (at == 0) break;
          continue;
        }
        if (frame.state != DEAD) target = stepToMember(frame.state, at);
        at++;

      case Expect.Colon:
        if (byteAt(at) != COLON) {
          expect = Expect.Colon;
          if (!isBlank(byteAt(at))) break;
          at = behindBlanks(at);
          continue;
        }
        at++;
        if (target != DEAD && has(Flag.Trusted)) countName(frame);

      case Expect.Value: {
        expect = Expect.Value;
        const first = byteAt(at);
        if (!is(ByteClass.ValueStart, first)) {
          if (!isBlank(first)) break;
          at = behindBlanks(at);
          continue;
        }
        if (target & Call.watched) beginValue(frame, target, at);

        if (first == QUOTE) {
          at = nextStop(at + 1);
          if (byteAt(at) != QUOTE) {
            expect = Expect.RestOfString;
            continue;
          }
          at++;
        } else if ((first | CASE_BIT) == OPEN_BRACE) {
          if (changetype<Address>(frame) == Call.deepest) {
            fail(Fault.Depth, at);
            break;
          }
          at++;
          frame = push(frame, first, target);
          target = DEAD;
          expect = first == OPEN_BRACE ? Expect.FirstName : Expect.FirstElement;
          continue;
        } else {
          const end = endOfScalar(at, first);
          if (end == 0) {
            cursor().lexeme = Lexeme.ScalarStart;
            expect = Expect.RestOfScalar;
            continue;
          }
          at = end;
        }
      }

      case Expect.ValueEnd:
        if (target & Call.watched) endValue(target, at, false);
        target = DEAD;

      case Expect.Separator: {
        expect = Expect.Separator;
        if (at >= Call.replayFrom) {
          at = replay(at, limit, frame);
          frame = changetype<Frame>(Call.top);
        }
        const closer = frame.closer;
        const byte = byteAt(at);
        if (byte == COMMA) {
          if (closer < SKIPPING) {
            at++;
            // The elements of a dead array are skimmed as members are.
            expect = Expect.Name;
            if (closer == CLOSE_BRACE) continue;
            if (frame.state != DEAD) target = stepToNextElement(frame);
            else if (isWorthSkimming(frame)) continue;
            expect = Expect.Value;
            continue;
          }
        }
        if (byte == closer) {
          at++;
          if (frame.entered & Call.watched) endValue(frame.entered, at, true);
          frame = below(frame);
        } else if (closer == ROOT) {
          if (has(Flag.Records)) endRecord(at);
          expect = has(Flag.Concatenated) ? Expect.Document : Expect.Nothing;
        } else if (isBlank(byte)) {
          at = behindBlanks(at);
        } else {
          break;
        }
        continue;
      }

      case Expect.FirstElement:
        while (isBlank(byteAt(at))) at = behindBlanks(at);
        if (at == limit) break;
        expect = byteAt(at) == CLOSE_BRACKET ? Expect.Separator : Expect.Value;
        if (expect == Expect.Value && frame.state != DEAD) target = stepToNextElement(frame);
        continue;

      case Expect.RestOfString:
        at = nextStop(at);
        if (byteAt(at) == BACKSLASH) {
          at = passEscape(at, limit);
          if (at == 0) break;
          continue;
        }
        if (byteAt(at) != QUOTE) break;
        at++;
        expect = Expect.ValueEnd;
        continue;

      case Expect.RestOfScalar:
        at = resumeLexeme(at, limit);
        if (at == 0) break;
        expect = Expect.ValueEnd;
        continue;

      case Expect.Document:
      case Expect.Nothing: {
        const byte = byteAt(at);
        if (expect == Expect.Document && is(ByteClass.ValueStart, byte)) {
          if (has(Flag.Records)) beginRecord(at);
          report(Report.DocumentAt, offsetOf(at));
          target = Call.start;
          expect = Expect.Value;
        } else if (byte == LINE_FEED && has(Flag.Lines)) {
          at++;
          Call.lineFeeds++;
          expect = Expect.Document;
        } else if (byte == RECORD_SEPARATOR && has(Flag.Concatenated)) {
          at++;
          cursor().afterRecordSeparator = true;
        } else if (isBlank(byte)) {
          at = behindBlanks(at);
        } else {
          break;
        }
        continue;
      }
    }
    break;
  }

  cursor().depth = depthOf(frame);
  cursor().expect = expect;
  cursor().target = target;
  return stopAt(at, limit, frame);
}

// @inline
function beginValue(parent: Frame, target: i32, at: Address): void {
  if (has(Flag.Tape)) beginNode(parent, target, at);
  else beginMatch(parent, target, at);
}

// @inline
function endValue(target: i32, end: Address, isContainer: bool): void {
  if (has(Flag.Tape)) endNode(target, end, isContainer);
  else endMatch(target, end, isContainer);
}

/** The cache is not in use, the frame is not being fast-forwarded, and a name that its state does not know is no match. */
// @inline
function isWorthSkimming(frame: Frame): bool {
  if (Call.replayFrom != i32.MAX_VALUE) return false;
  return frame.closer < SKIPPING && (fieldOf(frame.state, StateField.OtherName) & ACCEPTING) == 0;
}

/** One copy for all of the walk's cases. */
function behindBlanks(from: Address): Address {
  return passBlanks(from);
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
  let target = fieldOf(state, StateField.OtherName);
  if (fieldOf(state, StateField.NameCount) > 0) {
    target = cursor().nameIsEscaped ? stepByEscapedName(state, name, length) : stepByName(state, name, length);
  }
  if (target != DEAD) {
    cursor().nameLength = length;
    // A row of the tape says where its name lies, unless a window has cut the name.
    if (has(Flag.Paths) && (from < 0 || !has(Flag.Tape)))
      emit(EventKind.Name, from, from + length, i32(cursor().nameIsEscaped));
  }
  return target;
}

/** Names in trusted input are unique, so an object has no more to give once all of the state's names have been seen. */
// @inline
function countName(frame: Frame): void {
  if ((fieldOf(frame.state, StateField.Skips) & Skip.Siblings) == 0) return;
  if (++frame.namesSeen == fieldOf(frame.state, StateField.NameCount)) frame.state = DEAD;
}

/** The address behind the escape at `at`, or 0 if it is invalid or goes on in the next strip. */
// @inline
function passEscape(at: Address, limit: Address): Address {
  const end = endOfEscape(at);
  if (end != 0) return end;
  cursor().lexeme = Lexeme.Backslash;
  return resumeLexeme(at + 1, limit);
}
