// A workload is an input, and contenders that must all give the same results on it.

import { SOURCES } from '../files/data.js';
import * as c from './contenders.js';
import { compatData, MB, messageLines, SHAPES, shaped, webhooks } from './corpus.js';

const SIZE = 30 * MB;
const TRUSTED = { validate: 'matches' };
const hooks = () => webhooks(SIZE);

const OURS = 'json-sluice';
const OURS_TRUSTED = 'json-sluice, trusted';

const ours = (query, options) => ({
  [OURS]: c.select(query, options),
  [OURS_TRUSTED]: c.select(query, { ...options, ...TRUSTED }),
});

/** For a path of names and wildcards, which every peer can run. */
function everyone(query) {
  const labels = query.replaceAll('[*]', '.*').split('.').slice(1);
  return {
    ...ours(query),
    'stream-json': c.streamJson(c.at(...labels)),
    '@streamparser/json': c.streamparser(`$.${labels.join('.')}`),
    JSONStream: c.jsonStream(labels.join('.')),
    'JSON.parse + jsonpath-plus': c.jsonpathPlus(query),
  };
}

const descendant = (name) => ({
  ...ours(`$..${name}`),
  'stream-json': c.streamJson(c.named(name)),
  JSONStream: c.jsonStream([{ recurse: true }, name]),
  'JSON.parse + jsonpath-plus': c.jsonpathPlus(`$..${name}`),
});

/** json-p3 overflows the stack on half a million matches. */
const filter = (query, { withP3 = true } = {}) => ({
  ...ours(query, { mode: 'buffered' }),
  'JSON.parse + jsonpath-plus': c.jsonpathPlus(query),
  ...(withP3 && { 'JSON.parse + json-p3': c.jsonP3(query) }),
});

/** One query matches. The others name fields that are absent, so that only the number of queries varies. */
function many(count) {
  const places = ['sender', 'repository', 'repository.owner', 'organization'];
  const absent = Array.from({ length: count - 1 }, (_, i) => [
    i,
    `$.events[*].${places[i % 4]}.${'f'.repeat(i % 20)}_${i}`,
  ]);
  return ours({ login: '$.events[*].sender.login', ...Object.fromEntries(absent) });
}

const projection = (job, query, test) => ({
  input: hooks,
  writes: true,
  contenders: { [OURS]: c.write(job, query), 'stream-json': c.streamJsonWrite(job, test) },
});

function log(size) {
  const [lines, lineOf] = [[], SOURCES.log()];
  for (let length = 0; length < size; length += lines.at(-1).length) lines.push(`${lineOf(lines.length)}\n`);
  return Buffer.from(lines.join(''));
}

const ROW = ['time', 'user.id'];
const onLog = (query, options) => ({
  input: () => log(SIZE),
  writes: true,
  baseline: c.lineByLine(({ time }) => time),
  contenders: { [OURS]: c.write('extract', query, { input: 'ndjson', ...options }) },
});

export const GROUPS = {
  Selecting: {
    'one field': { input: hooks, contenders: everyone('$.events[*].sender.login') },
    'whole records': { input: hooks, contenders: everyone('$.events[*]') },
    descendant: { input: hooks, contenders: descendant('login') },
    'rare descendant': { input: hooks, contenders: descendant('zen') },
    'one field, indented': { input: () => webhooks(SIZE, 2), contenders: everyone('$.events[*].sender.login') },
    'compatibility data': { input: compatData, contenders: everyone('$.api.*.__compat.mdn_url') },
  },
  Writing: {
    'extract records': {
      input: hooks,
      writes: true,
      contenders: {
        [OURS]: c.write('extract', '$.events[*]', { output: 'array' }),
        'JSON.parse + JSON.stringify': c.parsed(({ events }) => [JSON.stringify(events)]),
      },
    },
    keep: projection('keep', '$.events[*].sender.login', c.at('events', '*', 'sender', 'login')),
    drop: projection('drop', '$..url', c.named('url')),
  },
  'Many queries': Object.fromEntries(
    [1, 10, 1000].map((count) => [
      count,
      {
        input: hooks,
        get contenders() {
          return many(count);
        },
      },
    ]),
  ),
  Filters: {
    comparison: { input: hooks, contenders: filter("$.events[?(@.action=='created')].sender.login") },
    'half of tiny records': {
      input: () => shaped(SIZE, 'tiny records'),
      contenders: filter('$[?(@.data==true)].id', { withP3: false }),
    },
    'last two': { input: hooks, contenders: filter('$.events[-2:].sender.login') },
  },
  Records: {
    'NDJSON, 1 KB each': {
      input: () => messageLines(SIZE),
      baseline: c.lineByLine(({ sender }) => sender.login),
      contenders: {
        ...ours('$.sender.login', { input: 'ndjson' }),
        'json-sluice, onInvalid': c.select('$.sender.login', { input: 'ndjson', onInvalid() {} }),
        'readline + JSON.parse': c.lineByLine(({ sender }) => sender.login),
      },
    },
  },
  Expressions: {
    'bare scan': onLog('$.time'),
    'a test that is pushed down': onLog('$', { where: '@.response.status >= 500', fields: ROW }),
    'a negation that is pushed down': onLog('$', { where: '@.level != "info"', fields: ROW }),
    'a test that is not': onLog('$', { where: '@.response.status >= 500 || !@.user.id', fields: ROW }),
    arithmetic: onLog('$', { where: '@.level != "info" && @.response.size / @.response.ms > 1000', fields: ROW }),
    'computed fields': onLog('$', { fields: { hour: 'bucket(@.time, "1h")', s: 'round(@.response.ms / 1000, 2)' } }),
    'tiny records with paths': {
      input: () => shaped(SIZE, 'tiny records'),
      writes: true,
      contenders: { [OURS]: c.write('extract', '$[*].id', { paths: true }) },
    },
  },
  Shapes: Object.fromEntries(
    Object.keys(SHAPES).map((shape) => [
      shape,
      {
        input: () => shaped(SIZE, shape),
        contenders: { ...ours('$[*].id'), 'JSON.parse + map': c.parsed((rows) => rows.map(({ id }) => id)) },
      },
    ]),
  ),
};
