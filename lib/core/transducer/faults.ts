// Puts the kernel's faults into words. Only what is the same for every chunking may be used: the byte at fault, the
// three before it, and the state of the grammar.

import { Expect, Fault } from '../kernel/layout.js';
import { LINE_FEED, MINUS, OPEN_BRACE, SPACE } from '../support/ascii.js';
import { InputError, LimitError, type Place, type Problem, type SluiceError } from '../support/errors.js';

/** The bytes before a fault that the kernel always has. */
export const LOOK_BACK = 3;

export interface Situation {
  readonly expect: Expect;
  readonly depth: number;
  /** Each line is meant to be a document. */
  readonly lines: boolean;
  /** The input is meant to be one document. */
  readonly isSingle: boolean;
  /** Those of `tolerate`, and `INVALID_RECORDS`. */
  readonly tolerated: readonly string[];
  /** The offset at which the last document has begun. */
  readonly documentAt: number;
  readonly place: Place;
}

/** No advice is given to skip bad records: they are skipped already, or they are no lines. */
export const INVALID_RECORDS = 'invalid records';

interface Scene extends Situation {
  readonly fault: Fault;
  /** The offset of the input's first byte that continues a character. */
  readonly firstContinuation: number;
  readonly byte: number;
  readonly before: Uint8Array;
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

const OTHER_ENCODING = "If all the text is in a legacy code page, name it, as in encoding: 'windows-1252'.";
const STRAY_BYTES = "To read stray bytes in UTF-8 as U+FFFD, use tolerate: ['bytes'].";

/** The advice to tolerate something, unless that is done already. */
function tolerating({ tolerated }: Scene, what: string, advice: string): string | undefined {
  return tolerated.includes(what) ? undefined : `${advice}, use tolerate: ['${what}'].`;
}

function comments(scene: Scene, what: string): string | undefined {
  const advice = tolerating(scene, 'comments', `JSON has no ${what}. To allow them`);
  return scene.isSingle ? advice?.replace(/\.$/, " or input: 'jsonc'.") : advice;
}

/** A log's lines often begin with a level or a time in brackets. */
function labels({ depth, place, tolerated }: Scene): string | undefined {
  const mayBeLabel = depth === 1 && place.column <= '[2026-'.length && !tolerated.includes('text');
  const advice = "For lines that begin with a label such as [INFO], use input: 'ndjson' and tolerate: ['text'].";
  return mayBeLabel ? advice : undefined;
}

/** Whether the input may be a log, and the fault spoils only one of its lines. */
function isOnBadLine({ lines, isSingle, depth, documentAt, place }: Situation, byte?: number): boolean {
  if (lines || isSingle) return lines;
  const isOnOneLine = depth === 0 || documentAt > place.offset - place.column;
  // A record that is cut between two tokens shows only when the next one begins.
  if (place.column === 1 && byte === OPEN_BRACE) return true;
  return isOnOneLine && (place.line > 1 || byte === LINE_FEED);
}

function skipping({ tolerated, lines }: Situation): string | undefined {
  if (tolerated.includes(INVALID_RECORDS)) return undefined;
  return `To skip bad lines, use onInvalid${lines ? '' : " with input: 'ndjson'"}.`;
}

/** Behind the first line of a log, text is likely to be a traceback, whose brackets would pass for records. */
function textAround(scene: Scene): string | undefined {
  if (isOnBadLine(scene) && scene.place.line > 1) return undefined;
  const advice = tolerating(scene, 'text', 'To pass over text around the JSON');
  return sentences(advice, scene.isSingle || scene.lines ? undefined : skipping(scene));
}

const fence = (scene: Scene) => tolerating(scene, 'fence', 'To read only what is inside the first code fence');
const notNumbers = (scene: Scene) => tolerating(scene, 'nan', 'To read NaN and Infinity as null');
const sentences = (...parts: (string | undefined)[]) => parts.filter(Boolean).join(' ') || undefined;

export function describeFault(scene: Scene): SluiceError {
  const { fault, depth, place } = scene;
  if (fault === Fault.Depth) return new LimitError('maxDepth', `Containers are nested more than ${depth} deep`, place);
  if (fault === Fault.Encoding) return describeEncoding(scene);
  const { cause, advice } = describeSyntax(scene);
  const more = isOnBadLine(scene, scene.byte) ? skipping(scene) : undefined;
  // A bracket in prose, as of a Markdown link, passes for the start of JSON.
  const mayBeProse = scene.tolerated.includes('text') && !scene.lines && scene.depth > 0;
  const inFence = mayBeProse ? tolerating(scene, 'fence', 'If the JSON is in a Markdown code fence') : undefined;
  return new InputError('INVALID_JSON', { cause, advice: sentences(inFence, advice, more) }, place);
}

export function describeTruncation(situation: Situation): InputError {
  const { expect, depth, place } = situation;
  const inString = expect === Expect.RestOfName || expect === Expect.RestOfString;
  const open = depth === 1 ? 'an open container' : `${depth} open containers`;
  const problem =
    expect === Expect.Document
      ? { cause: 'The input is empty', advice: "To allow any number of documents, use input: 'concat'." }
      : {
          cause: `The input ends inside ${inString ? 'a string' : depth > 0 ? open : 'a value'}`,
          advice: sentences(
            'Check that the file or the transfer is complete.',
            isOnBadLine(situation) ? skipping(situation) : undefined,
          ),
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
  if (lexeme) {
    const isInfinity =
      fault === Fault.Number && scene.before.at(-1) === MINUS && /[IN]/.test(String.fromCharCode(byte));
    const asText = fault === Fault.Escape ? undefined : scene.depth > 0 ? labels(scene) : textAround(scene);
    const advice = isInfinity ? notNumbers(scene) : sentences(lexeme.advice, asText);
    return { cause: `Unexpected ${show(byte)} in ${lexeme.cause}`, advice };
  }
  if (expect === Expect.RestOfName || expect === Expect.RestOfString) {
    return { cause: `A string contains ${show(byte)}`, advice: 'Escape it, or look for a missing quote before it.' };
  }
  return { cause: `Expected ${EXPECTED[expect] ?? 'a value'} but found ${show(byte)}`, advice: adviseOn(scene) };
}

/** UTF-16 is detected, unless another encoding has been named. Its second byte is the first zero. */
function zeros(scene: Scene): string | undefined {
  if (scene.place.offset === 1) return "If the text is UTF-16, say so with encoding: 'utf-16le'.";
  const advice = scene.depth === 0 ? tolerating(scene, 'text', 'To pass over them') : undefined;
  return sentences('A log has zero bytes where it was truncated while it was open, or after a crash.', advice);
}

/** Guesses what the input really is. */
function adviseOn(scene: Scene): string | undefined {
  const { expect, byte, lines } = scene;
  const found = String.fromCharCode(byte);
  const atRoot = expect === Expect.Document || expect === Expect.Nothing;
  if (found === '/') return comments(scene, 'comments');
  if (found === '\x1e') return "For a JSON text sequence (RFC 7464), use input: 'concat'.";
  if (found === "'") return 'Strings and names need double quotes.';
  if (found === '\0') return zeros(scene);
  if (atRoot && found === '<') {
    return 'This looks like HTML or XML, perhaps an error page. Check the status and the address.';
  }
  if (atRoot && found === '`')
    return sentences('This looks like a Markdown code fence.', fence(scene) ?? textAround(scene));
  if (byte >= 0x80)
    return sentences(
      'Look for a byte order mark, a no-break space or a typographic quote.',
      atRoot ? textAround(scene) : undefined,
    );
  if (expect === Expect.Nothing && /[[{"\dtfn-]/.test(found)) {
    return lines
      ? "For several documents on a line, use input: 'concat'."
      : "This is a second document. For one on each line, use input: 'ndjson'; for any sequence, input: 'concat'.";
  }
  if (expect === Expect.Document && /[:deir]/.test(found) && scene.place.column === 1 && scene.place.line === 1)
    return sentences("For server-sent events, use input: 'sse'.", textAround(scene));
  if ((expect === Expect.Name && found === '}') || (expect === Expect.Value && found === ']')) {
    return comments(scene, 'trailing commas');
  }
  if (atRoot) return textAround(scene);
  if (expect !== Expect.Value || !/[A-Za-z+]/.test(found)) return undefined;
  return sentences(
    'The only bare words in JSON are true, false and null.',
    /[NI+]/.test(found) ? notNumbers(scene) : undefined,
    labels(scene),
  );
}

/** Points at the first byte of the ill-formed character, which may lie before the byte that gave it away. */
function describeEncoding({ byte, before, place, firstContinuation }: Scene): InputError {
  const lead = before.findLastIndex((earlier) => earlier < 0x80 || earlier >= 0xc0);
  const length = lead < 0 ? 0 : Math.clz32(~before[lead]! << 24);
  const back = length > LOOK_BACK - lead ? LOOK_BACK - lead : 0;
  const first = back > 0 ? before[lead]! : byte;
  // A code page would garble the characters that have been good UTF-8.
  const advice = firstContinuation < place.offset - back ? STRAY_BYTES : `${OTHER_ENCODING} ${STRAY_BYTES}`;
  const problem =
    first === 0xed && back === 1 && byte >= 0xa0 && byte < 0xc0
      ? {
          cause: 'The text has half of a surrogate pair, or bytes that this runtime cannot read in its encoding',
          advice: 'If the encoding is right, convert the text to UTF-8 first.',
        }
      : { cause: `The input is not UTF-8: no character begins with ${show(first)} here`, advice };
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
