import { type Flag, SECTIONS } from './flags.js';

const WIDTH = 80;
const HELP_COLUMN = 26;

const EXAMPLES = `  json-sluice --outline data.json                  see what is in a file
  json-sluice '$.users[*].name' data.json          take values out
  json-sluice -w '@.status >= 500' app.log.gz      filter the records of a log
  json-sluice -f time,user.id -o csv app.log       make a table of some fields
  json-sluice -g service --sort -count logs/       count by a field
  json-sluice -g url -a 'ms=avg(@.ms)' app.log     average, sum, min, max, ...
  json-sluice '$.items[*]' -w '@.n > 1' data.json  records inside an array
  json-sluice --drop '$..password' data.json       remove secrets
  json-sluice -F -f time,msg -o table app.log      follow a log or a live feed
  json-sluice --workbench > workbench.html         a page to explore files in
`;

export const USAGE = `Usage: json-sluice [options] [QUERY] [FILE...]

${EXAMPLES}
All options: json-sluice --help
`;

export function help(): string {
  const sections = Object.entries(SECTIONS).map(
    ([title, flags]) => `${title}:\n${Object.entries(flags).map(linesFor).join('')}`,
  );
  return `Usage: json-sluice [options] [QUERY] [FILE...]

Queries JSON with JSONPath (RFC 9535), and writes each match on a line. A FILE
may be compressed, a directory or a pattern. The default is standard input.

${EXAMPLES}
${sections.join('\n')}
Exit status: 0 for success, 1 for bad input, 2 for a bad query or usage.
`;
}

function linesFor([name, { short, value, help: text }]: [string, Flag]): string {
  const lines = [`  ${short ? `-${short},` : '   '} --${name}${value ? ` ${value}` : ''}`.padEnd(HELP_COLUMN - 1)];
  for (const word of text.split(' ')) {
    if (lines.at(-1)!.length + word.length >= WIDTH) lines.push(' '.repeat(HELP_COLUMN - 1));
    lines[lines.length - 1] += ` ${word}`;
  }
  return `${lines.join('\n')}\n`;
}
