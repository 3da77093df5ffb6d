// Puts the kernel's faults into words. Only what is the same for every chunking may be used: the byte at fault, the
// three before it, and the state of the grammar.

import { Expect, Fault } from '../kernel/layout.js';
import { LINE_FEED, SPACE } from '../support/ascii.js';
import { InputError, LimitError, type Place, type Problem, type SluiceError } from '../support/errors.js';

/** The bytes before a fault that the kernel always has. */
export const LOOK_BACK = 3;

interface Scene {
  readonly fault: Fault;
  readonly expect: Expect;
  readonly depth: number;
  /** Each line is meant to be a document. */
  readonly lines: boolean;
  readonly byte: number;
  readonly before: Uint8Array;
  readonly place: Place;
}

const EXPECTED: Partial<Record<Expect, string>> = {
  [Expect.FirstName]: 'a name in double quotes, or "}"',
  [Expect.Name]: 'a name in double quotes',
  [Expect.Colon]: '":"',
  [Expect.Separator]: '"," or the bracket that closes this container',
  [Expect.Nothing]: 'the end of the document',
};

const LEXEMES: Partial<Record<Fault, Problem>> = {
  [Fault.Number]: {
    cause: 'a number',
    advice: 'A number is decimal, has no leading zeros, and has digits on both sides of its point.',
  },
  [Fault.Literal]: {
    cause: 'a literal',
    advice: 'The literals are true, false and null; other text needs double quotes.',
  },
  [Fault.Escape]: { cause: 'an escape', advice: 'A backslash that stands for itself is written \\\\.' },
};

const OTHER_ENCODING = "If the text is in a legacy code page, name it, as in encoding: 'windows-1252'.";

export function describeFault(scene: Scene): SluiceError {
  const { fault, depth, place } = scene;
  if (fault === Fault.Depth) return new LimitError('maxDepth', `Containers are nested more than ${depth} deep`, place);
  if (fault === Fault.Encoding) return describeEncoding(scene);
  return new InputError('INVALID_JSON', describeSyntax(scene), place);
}

export function describeTruncation(expect: Expect, depth: number, place: Place): InputError {
  const inString = expect === Expect.RestOfName || expect === Expect.RestOfString;
  const open = depth === 1 ? 'an open container' : `${depth} open containers`;
  const problem =
    expect === Expect.Document
      ? { cause: 'The input is empty', advice: "To allow any number of documents, use input: 'concat'." }
      : {
          cause: `The input ends inside ${inString ? 'a string' : depth > 0 ? open : 'a value'}`,
          advice: 'Check that the file or the transfer is complete.',
        };
  return new InputError('TRUNCATED_INPUT', problem, place);
}

function describeSyntax(scene: Scene): Problem {
  const { fault, expect, byte } = scene;
  if (byte === LINE_FEED && scene.lines) {
    return {
      cause: 'The line ends before its record does',
      advice: "For records that span lines, use input: 'concat'.",
    };
  }
  const lexeme = LEXEMES[fault];
  if (lexeme) return { cause: `Unexpected ${show(byte)} in ${lexeme.cause}`, advice: lexeme.advice };
  if (expect === Expect.RestOfName || expect === Expect.RestOfString) {
    return { cause: `A string contains ${show(byte)}`, advice: 'Escape it, or look for a missing quote before it.' };
  }
  return { cause: `Expected ${EXPECTED[expect] ?? 'a value'} but found ${show(byte)}`, advice: adviseOn(scene) };
}

/** Guesses what the input really is. */
function adviseOn({ expect, byte, lines }: Scene): string | undefined {
  const found = String.fromCharCode(byte);
  const atRoot = expect === Expect.Document || expect === Expect.Nothing;
  if (found === '/') return "JSON has no comments. To allow them, use input: 'jsonc'.";
  if (found === '\x1e') return "For a JSON text sequence (RFC 7464), use input: 'concat'.";
  if (found === "'") return 'Strings and names need double quotes.';
  if (found === '\0') return "If the text is UTF-16, say so with encoding: 'utf-16le' or encoding: 'utf-16be'.";
  if (atRoot && found === '<') {
    return 'This looks like HTML or XML, perhaps an error page. Check the status and the address.';
  }
  if (atRoot && found === '`') return 'This looks like a Markdown code fence. Remove it from around the JSON.';
  if (byte >= 0x80) return 'Look for a byte order mark, a no-break space or a typographic quote.';
  if (expect === Expect.Nothing && /[[{"\dtfn-]/.test(found)) {
    return lines
      ? "For several documents on a line, use input: 'concat'."
      : "This is a second document. For one on each line, use input: 'ndjson'; for any sequence, input: 'concat'.";
  }
  if (expect === Expect.Document && /[:deir]/.test(found)) return "For server-sent events, use input: 'sse'.";
  if ((expect === Expect.Name && found === '}') || (expect === Expect.Value && found === ']')) {
    return "JSON has no trailing commas. To allow them, use input: 'jsonc'.";
  }
  if (expect === Expect.Value && /[NITFu]/.test(found)) return 'The only bare words in JSON are true, false and null.';
  return undefined;
}

/** Points at the first byte of the ill-formed character, which may lie before the byte that gave it away. */
function describeEncoding({ byte, before, place }: Scene): InputError {
  const lead = before.findLastIndex((earlier) => earlier < 0x80 || earlier >= 0xc0);
  const length = lead < 0 ? 0 : Math.clz32(~before[lead]! << 24);
  const back = length > LOOK_BACK - lead ? LOOK_BACK - lead : 0;
  const first = back > 0 ? before[lead]! : byte;
  const problem =
    first === 0xed && back === 1 && byte >= 0xa0 && byte < 0xc0
      ? {
          cause: 'The text has half of a surrogate pair, or bytes that this runtime cannot read in its encoding',
          advice: 'If the encoding is right, convert the text to UTF-8 first.',
        }
      : { cause: `The input is not UTF-8: no character begins with ${show(first)} here`, advice: OTHER_ENCODING };
  return new InputError('INVALID_ENCODING', problem, {
    ...place,
    offset: place.offset - back,
    column: place.column - back,
  });
}

function show(byte: number): string {
  if (byte === LINE_FEED) return 'a line break';
  if (byte >= SPACE && byte < 0x7f) return JSON.stringify(String.fromCharCode(byte));
  return `byte 0x${byte.toString(16).padStart(2, '0').toUpperCase()}`;
}
