// A question has tests, as [path, operator, value], and the type of each field that it wants. Without fields it wants
// a count. The operator ~ searches for a pattern. `literal` is a text that only its records have.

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
