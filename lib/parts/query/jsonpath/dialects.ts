// Translates what people bring from jq, JavaScript and JSONPath's older dialects.

const STRING = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`;
const OPERAND = String.raw`[@$](?:\.[\w*]+|\[[^\]?]*\])*`;

type Rule = readonly [pattern: string, translate: (...parts: string[]) => string];

const either = (operand: string, list: string, operator: string, joint: string) =>
  `(${(list.match(new RegExp(`${STRING}|[^,\\s]+`, 'g')) ?? []).map((item) => `${operand} ${operator} ${item}`).join(` ${joint} `)})`;

/** In order. Each is applied outside strings. */
const RULES: readonly Rule[] = [
  [String.raw`(?<=^|[\s(!?])\.(?=[\w"[.]|\s|$)`, () => '@.'],
  [String.raw`\.?\[\]\??`, () => '[*]'],
  [String.raw`(?<!\.)\.(?=\[)`, () => ''],
  [String.raw`\.(${STRING})`, (name) => `[${name}]`],
  [String.raw`(?<=@)\.(?=\s|$)`, () => ''],
  [String.raw`\s*\|\s*select\((.*)\)`, (test) => `[?${test}]`],
  [String.raw`\[\*\](?=\[\?)`, () => ''],
  [String.raw`\s*(?<!\|)\|\s*@`, () => ''],
  [
    String.raw`(${OPERAND})\s*=~\s*/((?:[^/\\]|\\.)*)/`,
    (operand, pattern) => `search(${operand}, ${JSON.stringify(pattern.replaceAll('\\/', '/'))})`,
  ],
  [String.raw`(${OPERAND})\s*=~\s*(${STRING})`, (operand, pattern) => `search(${operand}, ${pattern})`],
  [String.raw`(${OPERAND})\s+in\s+[[(]([^\])]+)[\])]`, (operand, list) => either(operand, list, '==', '||')],
  [String.raw`(${OPERAND})\s+nin\s+[[(]([^\])]+)[\])]`, (operand, list) => either(operand, list, '!=', '&&')],
  [String.raw`(${STRING}|-?\d+)\s+in\s+(${OPERAND})`, (value, operand) => `${operand}[?@ == ${value}]`],
  [String.raw`(${OPERAND})\.length\(\)`, (operand) => `length(${operand})`],
  ['([=!]=)=', (operator) => operator],
  ['(?<![=!<>])=(?![=~])', () => '=='],
  [String.raw`(?<=\s)(and|or)(?=\s)`, (word) => (word === 'and' ? '&&' : '||')],
];

/** Rules are patterns that may backtrack, and nobody types more by hand. */
const MAX_LENGTH = 256;

/** What the text may mean in RFC 9535. It has yet to be checked. `root` is what jq's leading dot stands for. */
export function translated(text: string, root: '$' | '@'): string {
  if (text.length > MAX_LENGTH) return text;
  const result = RULES.reduce(
    (before, [pattern, translate]) =>
      before.replace(new RegExp(`(${pattern})|${STRING}`, 'g'), (found, whole, ...parts) =>
        whole === undefined ? found : translate(...parts),
      ),
    text.trim(),
  );
  return root === '$' ? result.replace(/^@/, '$').replace(/^(?=[A-Za-z_])/, '$.') : result;
}
