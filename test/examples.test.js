import { expect, test } from 'vitest';
import { node } from './support/processes.js';

test.each([
  ['header-and-rows', ['3 users:', '1 admin', '2 editor', '9007199254740993 guest']],
  [
    'redact',
    [
      '{"total":3,"users":[{"id":1,"name":"admin","sessions":[{"device":"laptop"}]},' +
        '{"id":2,"name":"editor","sessions":[]},{"id":9007199254740993,"name":"guest","sessions":[]}]}',
    ],
  ],
  ['follow-feed', ['101', '102', '103', '104', '105']],
  ['filter-fetch', ['{"users":[{"name":"admin"},{"name":"editor"},{"name":"guest"}]}']],
  [
    'bulk-import',
    [
      '{"imported":199999,"rejected":1,"reasons":["$[\'items\'][7][\'title\'] does not satisfy the schema"]}',
      '{"imported":2,"rejected":1,"reasons":["line 2 is no JSON"]}',
      '400',
    ],
  ],
  [
    'proxy',
    [
      '{"total":3,"users":[{"id":1,"login":"admin","team":"operations"},{"id":2,"login":"editor","team":"news"}]}',
      '{"total":3,"users":[{"login":"editor"}]}',
      '{"total":3,"users":[]}',
      '{"users":[{"sessions":[{"device":"laptop"}]},{"sessions":[]}]}',
      'data: {"price":102}',
    ],
  ],
  ['log-to-csv', ['time,user.id,url', '2026-01-01T09:00:02Z,3,"/search?q=a,b"', '2026-01-01T09:01:07Z,7,/orders/12']],
  [
    'nested-rows',
    [
      '[{"order":"A-1","sku":"tea","count":2},{"order":"A-1","sku":"cup","count":1}]',
      '[{"order":"A-2","sku":"pot","count":1}]',
    ],
  ],
  ['model-items', ["{ do: 'Boil water' }", "{ do: 'Steep', minutes: 3 }"]],
  ['model-tool-call', ['     {"city":"Rey"}', '     {"city":"Reykjavík"}', 'done {"city":"Reykjavík","days":[1,2]}']],
  ['sse-route', ['data: 101', 'data: 102', 'data: 103']],
])('%s', async (name, lines) => {
  expect(await node([`examples/${name}.js`])).toEqual({ status: 0, stdout: `${lines.join('\n')}\n`, stderr: '' });
});

test('count-events counts every event, in more than one window', async () => {
  const rows = (await node(['examples/count-events.js'])).stdout
    .trimEnd()
    .split('\n')
    .map((line) => line.split(' '));
  expect(rows.reduce((sum, [, , events]) => sum + Number(events), 0)).toBe(30);
  expect(new Set(rows.map(([window]) => window)).size).toBeGreaterThan(1);
});
