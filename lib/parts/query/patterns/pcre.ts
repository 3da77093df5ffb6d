// MongoDB's patterns are PCRE. JavaScript would read many of its escapes as plain letters, and then quietly match
// nothing. So they are translated where that is easy, and refused otherwise.

/** They mean `\A` and `\z` in JavaScript, whatever the flags. */
export const START = '(?<![^])';
export const END = '(?![^])';

const HORIZONTAL = String.raw`\t \xa0\u1680\u180e\u2000-\u200a\u202f\u205f\u3000`;
const OUTSIDE_CLASS: Readonly<Record<string, string>> = {
  A: START,
  z: END,
  Z: String.raw`(?:\n?${END})`,
  h: `[${HORIZONTAL}]`,
  H: `[^${HORIZONTAL}]`,
  N: String.raw`[^\n]`,
  R: String.raw`(?:\r\n|[\n-\r\x85\u2028\u2029])`,
};
const INSIDE_CLASS: Readonly<Record<string, string>> = { h: HORIZONTAL };
const CHARACTERS: Readonly<Record<string, string>> = { a: String.raw`\x07`, e: String.raw`\x1b`, E: '' };
const POSIX: Readonly<Record<string, string>> = {
  alnum: '0-9A-Za-z',
  alpha: 'A-Za-z',
  ascii: String.raw`\x00-\x7f`,
  blank: String.raw`\t `,
  cntrl: String.raw`\x00-\x1f\x7f`,
  digit: '0-9',
  graph: '!-~',
  lower: 'a-z',
  print: ' -~',
  punct: String.raw`!-\/:-@\[-\x60\{-~`,
  space: String.raw`\t-\r `,
  upper: 'A-Z',
  word: String.raw`\w`,
  xdigit: '0-9A-Fa-f',
};

const TOKEN = /\\Q.*?(?:\\E|$)|\\[xpPu]\{[^}]*\}|\\[pP][A-Z]|\\.|\[:\^?[a-z]+:\]|\{\d+(?:,\d*)?\}|./suy;
/** The letters that have the same meaning behind a backslash in both, or one in JavaScript alone. */
const SHARED = /^\\(?:[bBcdDfknrsStuvwWx\d]|[pPu]\{.*)$/s;
const SET = /^(?:\\[dDsSwWhpP]|\[:)/;

/** A pattern and its flags in JavaScript's syntax, valid by code point wherever it can be. */
export function fromPcre(given: string, givenFlags: string, refuse: (cause: string) => never): [string, string] {
  const [inline = '', inlineFlags = ''] = /^\(\?([imsx]+)\)/.exec(given) ?? [];
  const [source, flags] = [given.slice(inline.length), givenFlags + inlineFlags];
  let [text, previous] = ['', ''];
  /** Where the first item of the open class stands, or -1 outside a class. */
  let first = -1;

  for (let at = 0; at < source.length; at += previous.length) {
    TOKEN.lastIndex = at;
    let token = TOKEN.exec(source)![0];
    const rest = source.slice(at + token.length);
    const isInClass = first >= 0;
    if (token.startsWith('\\')) {
      text += escapeOf(token, isInClass, refuse);
    } else if (token.startsWith('[:')) {
      if (!isInClass) refuse(`A POSIX class stands inside brackets, as in [${token}]`);
      text += POSIX[token.slice(2, -2)] ?? refuse(`The class ${token} is not supported`);
    } else if (isInClass) {
      // In PCRE, a bracket straight behind the opening one stands for itself.
      const closes = token === ']' && !(at === first && previous === '[' && rest.includes(']'));
      const isBesideSet = token === '-' && (SET.test(previous) || SET.test(rest));
      text += (token === ']' && !closes) || isBesideSet ? `\\${token}` : token;
      if (closes) first = -1;
    } else if (flags.includes('x') && /^[\s#]/.test(token)) {
      if (token === '#') token += /^.*/.exec(rest)![0];
    } else {
      if (token === '[') first = at + 1;
      text += /^[{}\]]$/.test(token) ? `\\${token}` : token;
    }
    previous = token;
  }
  return [text, flags.replaceAll('x', '')];
}

function escapeOf(token: string, isInClass: boolean, refuse: (cause: string) => never): string {
  const quoted = (text: string) => text.replace(isInClass ? /[-$^\\.*+?()[\]{}|/]/g : /[$^\\.*+?()[\]{}|/]/g, '\\$&');
  const letter = token.slice(1);
  if (letter === '') return token;
  if (letter.startsWith('Q')) return quoted(letter.slice(1).replace(/\\E$/, ''));
  if (letter.startsWith('x{')) return `\\u${letter.slice(1)}`;
  if (/^[pP][A-Z]$/.test(letter)) return `\\${letter[0]}{${letter[1]}}`;
  if (SHARED.test(token)) return token;
  if (!/^[A-Za-z]/.test(letter)) return quoted(letter);
  return (
    (isInClass ? INSIDE_CLASS : OUTSIDE_CLASS)[letter] ?? CHARACTERS[letter] ?? refuse(`${token} is not supported here`)
  );
}
