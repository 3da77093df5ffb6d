// The question as a command and as a program. Names come from the file, so nothing in them may end a quotation.

import { compile, type Fields } from '../../web.js';
import type { Translation } from '../messages.js';
import type { Question } from './question.js';
import type { InputOptions } from './remedies.js';

export function translate(question: Question, fileName: string, reading: InputOptions): Translation {
  const { query, options } = question;
  return {
    command: commandFor(question, fileName, reading),
    script: scriptFor(question, fileName, reading),
    plan: compile(query, options).explain(),
    keyCount: Object.keys(options.group ?? {}).length,
  };
}

function commandFor({ query, options }: Question, fileName: string, reading: InputOptions): string {
  const { mode, where, fields, group, aggregate, sort } = options;
  const itemsOf = (list: Fields | undefined) =>
    Array.isArray(list)
      ? list.join()
      : list &&
        Object.entries(list)
          .map(([name, text]) => (name === text ? text : `${name}=${text}`))
          .join(', ');
  const flags = [
    ['-i', '--input', reading.input],
    ['--tolerate', '--tolerate', reading.tolerate?.join()],
    ['--encoding', '--encoding', reading.encoding],
    ['-w', '--where', typeof where === 'object' ? JSON.stringify(where) : where],
    ['-f', '--field', itemsOf(fields)],
    ['-g', '--group', itemsOf(group)],
    ['-a', '--aggregate', itemsOf(aggregate)],
    ['--sort', '--sort', sort?.toString()],
  ].flatMap(([short, long, value]) => (!value ? [] : value.startsWith('-') ? [`${long}=${value}`] : [short!, value]));
  const file = fileName.startsWith('-') ? `./${fileName}` : fileName;
  const switches = [mode && '-b', reading.onInvalid && '--skip-invalid'].filter((flag) => flag !== undefined);
  return ['npx', 'json-sluice', ...switches, ...flags, query, file].map(forShell).join(' ');
}

function forShell(word: string): string {
  return /^[\w./-][\w.,=/-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

function scriptFor({ query, options }: Question, fileName: string, reading: InputOptions): string {
  const members = Object.entries({ ...reading, ...options }).map(
    ([name, value]) => `  ${name}: ${literalOf(value)},\n`,
  );
  const rest = members.length > 0 ? `, {\n${members.join('')}}` : '';
  return [
    "import { files } from 'json-sluice/files';",
    `const rows = files(${literalOf(fileName)}).values(${literalOf(query)}${rest});`,
    'for await (const row of rows) console.log(row);',
  ].join('\n\n');
}

function literalOf(value: unknown): string {
  if (typeof value === 'function') return '(error) => console.error(error.message)';
  if (Array.isArray(value)) return `[${value.map(literalOf).join(', ')}]`;
  if (typeof value === 'object' && value !== null) {
    const keyOf = (name: string) =>
      name === '__proto__' ? "['__proto__']" : /^[a-z]\w*$/i.test(name) ? name : literalOf(name);
    const members = Object.entries(value).map(([name, each]) => `${keyOf(name)}: ${literalOf(each)}`);
    return `{ ${members.join(', ')} }`;
  }
  const json = JSON.stringify(value);
  if (typeof value !== 'string' || value.includes("'")) return json;
  return `'${json.slice(1, -1).replace(/\\./g, (escaped) => (escaped === '\\"' ? '"' : escaped))}'`;
}
