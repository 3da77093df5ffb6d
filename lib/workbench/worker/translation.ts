// The question as a command and as a program. Names come from the file, so nothing in them may end a quotation.

import { compile, type Fields } from '../../web.js';
import type { Translation } from '../messages.js';
import type { Question } from './question.js';

export function translate(question: Question, fileName: string): Translation {
  const { query, options } = question;
  return {
    command: commandFor(question, fileName),
    script: scriptFor(question, fileName),
    plan: compile(query, options).explain(),
    keyCount: Object.keys(options.group ?? {}).length,
  };
}

function commandFor({ query, options }: Question, fileName: string): string {
  const { mode, where, fields, group, aggregate, sort } = options;
  const itemsOf = (list: Fields | undefined) =>
    Array.isArray(list)
      ? list.join()
      : list &&
        Object.entries(list)
          .map(([name, text]) => (name === text ? text : `${name}=${text}`))
          .join(', ');
  const flags = [
    ['-w', '--where', typeof where === 'object' ? JSON.stringify(where) : where],
    ['-f', '--field', itemsOf(fields)],
    ['-g', '--group', itemsOf(group)],
    ['-a', '--aggregate', itemsOf(aggregate)],
    ['--sort', '--sort', sort?.toString()],
  ].flatMap(([short, long, value]) => (!value ? [] : value.startsWith('-') ? [`${long}=${value}`] : [short!, value]));
  const file = fileName.startsWith('-') ? `./${fileName}` : fileName;
  return ['npx', 'json-sluice', ...(mode ? ['-b'] : []), ...flags, query, file].map(forShell).join(' ');
}

function forShell(word: string): string {
  return /^[\w./-][\w.,=/-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

function scriptFor({ query, options }: Question, fileName: string): string {
  const members = Object.entries(options).map(([name, value]) => `  ${name}: ${literalOf(value)},\n`);
  const rest = members.length > 0 ? `, {\n${members.join('')}}` : '';
  return [
    "import { files } from 'json-sluice/files';",
    `const rows = files(${literalOf(fileName)}).values(${literalOf(query)}${rest});`,
    'for await (const row of rows) console.log(row);',
  ].join('\n\n');
}

function literalOf(value: unknown): string {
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
