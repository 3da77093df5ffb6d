// A question has tests, as [path, operator, value], and the type of each field that it wants. Without fields it wants
// a count. The operator ~ searches for a pattern. `literal` is a text that only its records have.
//
// A question about groups has our `options`, and for the databases its `sql` and the `types` of what it reads.

import { timeOf, traceOf } from './data.js';

const THREE = { time: 'text', 'user.id': 'integer', 'response.status': 'integer' };

export const QUESTIONS = {
  'failed requests': { source: 'log', tests: [['response.status', '>=', 500]], fields: THREE },
  'a rare string': {
    source: 'log',
    tests: [['failure.code', '==', 'OUT_OF_MEMORY']],
    literal: 'OUT_OF_MEMORY',
    isSelective: true,
  },
  'an id': { source: 'log', tests: [['trace', '==', traceOf(54_321)]], literal: traceOf(54_321), isSelective: true },
  'a time range': {
    source: 'log',
    tests: [
      ['time', '>=', timeOf(60_000)],
      ['time', '<', timeOf(61_500)],
    ],
    isSelective: true,
  },
  'a pattern': { source: 'log', tests: [['text', '~', 'retry.*slow']] },
  'CSV of every record': { source: 'log', tests: [], fields: THREE },
  'by service': {
    source: 'log',
    options: { group: ['app'], aggregate: { n: 'count()', ms: 'round(avg(@.response.ms))' } },
    types: { app: 'text', 'response.ms': 'real' },
    sql: (at, from) =>
      `SELECT ${at('app')}, count(*), (round(avg(${at('response.ms')})))::BIGINT FROM ${from} GROUP BY 1`,
  },
  'top ten users': {
    source: 'log',
    options: { group: ['user.login'], aggregate: { size: 'sum(@.response.size)' }, sort: '-size', take: 10 },
    types: { 'user.login': 'text', 'response.size': 'integer' },
    sql: (at, from) =>
      `SELECT ${at('user.login')}, sum(${at('response.size')}) FROM ${from} GROUP BY 1 ORDER BY 2 DESC LIMIT 10`,
  },
  'nested calls': {
    source: 'log',
    query: '$.calls[*]',
    options: { group: ['to'], aggregate: { n: 'count()', ms: 'max(@.ms * 10)' } },
    types: { calls: 'calls' },
    sql: (at, from, { unnest }) =>
      `SELECT c."to", count(*), max(c.ms * 10)::BIGINT FROM (SELECT ${unnest}(${at('calls')}) AS c FROM ${from}) GROUP BY 1`,
  },
  'errors by hour and route': {
    source: 'log',
    options: {
      where: '@.response.status >= 500',
      group: { hour: 'substring(@.time, 0, 13)', route: 'split(@.request.path, "/", 2)' },
    },
    types: { time: 'text', 'request.path': 'text', 'response.status': 'integer' },
    sql: (at, from, { part }) =>
      `SELECT substring(${at('time')}, 1, 13), ${part(at('request.path'), 3)}, count(*) FROM ${from}
       WHERE ${at('response.status')} >= 500 GROUP BY 1, 2`,
  },
  'distinct ids': {
    source: 'log',
    options: { aggregate: { ids: 'count_distinct(@.trace)' } },
    types: { trace: 'text' },
    sql: (at, from) => `SELECT count(DISTINCT ${at('trace')}) FROM ${from}`,
  },
  'real webhooks': {
    source: 'webhooks',
    tests: [['action', '==', 'opened']],
    fields: { action: 'text', 'sender.login': 'text', 'sender.id': 'integer' },
  },
  'real features': {
    source: 'features',
    tests: [['source_file', '==', 'api/Element.json']],
    fields: { name: 'text', mdn_url: 'text' },
  },
};
