// npm run bench:schema -- [MB...]
// Checking a schema on the stream, beside JSON.parse with Ajv. Each figure has a fresh process.

import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import Ajv from 'ajv';
import { schema, selectSync, violations } from 'json-sluice';
import { SOURCES } from './files/data.js';
import { chunksOf, events, fill, MB } from './lib/corpus.js';
import { isolated, peakMemory, printMachine, printTable, round } from './lib/measure.js';

const SAMPLE_BYTES = 5 * MB;
const LONGEST_STRING = 500 * MB;

const object = (properties, optional = []) => ({
  type: 'object',
  properties,
  required: Object.keys(properties).filter((name) => !optional.includes(name)),
  additionalProperties: false,
});
const arrayOf = (items, minItems = 0) => ({ type: 'array', items, minItems });
const [text, count, number] = [{ type: 'string' }, { type: 'integer', minimum: 0 }, { type: 'number' }];

const LOG = object(
  {
    time: { ...text, minLength: 20 },
    level: { enum: ['debug', 'info', 'error'] },
    app: { ...text, maxLength: 20 },
    trace: { ...text, pattern: '^[0-9a-f]{32}$' },
    text,
    request: object({
      method: { enum: ['GET', 'POST', 'DELETE'] },
      path: text,
      ip: text,
      headers: { additionalProperties: text },
    }),
    user: object({ id: count, login: text, groups: arrayOf(text, 1) }),
    pod: object({ name: text, zone: text, port: count }),
    calls: arrayOf(object({ to: text, ms: number, ok: { type: 'boolean' } })),
    response: object({ status: { ...count, maximum: 599 }, size: count, ms: number }),
    failure: object({ code: text }),
  },
  ['failure'],
);
const position = arrayOf(number, 2);
const geometry = (type, coordinates) => object({ type: { const: type }, coordinates });
const GEOJSON = object({
  type: { const: 'FeatureCollection' },
  features: arrayOf(
    object({
      type: { const: 'Feature' },
      properties: { type: ['object', 'null'] },
      geometry: {
        oneOf: [
          geometry('Point', position),
          geometry('LineString', arrayOf(position, 2)),
          geometry('Polygon', arrayOf(arrayOf(position, 4))),
        ],
      },
    }),
  ),
});

function feature(n) {
  const ring = Array.from({ length: 20 }, (_, i) => [
    ((n * 7919 + i) % 360e4) / 1e4 - 180,
    ((n * 104729 + i * i) % 180e4) / 1e4 - 90,
  ]);
  const rounded = ring.map((point) => point.map((each) => Number(each.toFixed(4))));
  return JSON.stringify({
    type: 'Feature',
    properties: { name: `Plot ${n}` },
    geometry: { type: 'Polygon', coordinates: [rounded] },
  });
}

/** Each gives a schema, a sample that is repeated, and for one document what stands around that. */
const DATA = {
  log: () => ({ json: LOG, sample: `${fill(SAMPLE_BYTES, SOURCES.log()).join('\n')}\n` }),
  webhooks() {
    const json = createRequire(import.meta.url)('@octokit/webhooks-schemas');
    // Many of the examples are older than the schema.
    const valid = selectSync(JSON.stringify(events), '$[*]', { each: schema(json), onInvalid() {} });
    return { json, sample: `${fill(SAMPLE_BYTES, (i) => JSON.stringify(valid[i % valid.length].value)).join('\n')}\n` };
  },
  GeoJSON: () => ({
    json: GEOJSON,
    sample: `${fill(SAMPLE_BYTES, feature)},`,
    around: ['{"type":"FeatureCollection","features":[', `${feature(0)}]}`],
  }),
};

/** Each compiles a schema, and gives a function that checks the input. */
const CONTENDERS = {
  'json-sluice'(json) {
    const compiled = schema(json);
    return async (parts, isDocument) => {
      for await (const violation of violations(parts.flatMap(chunksOf), compiled, {
        input: isDocument ? 'json' : 'ndjson',
      }))
        throw violation;
    };
  },
  Ajv(json) {
    const validate = new Ajv({ strict: false, validateFormats: false }).compile(json);
    return (parts, isDocument) => {
      if (isDocument) return assert.ok(validate(JSON.parse(Buffer.concat(parts))));
      for (const part of parts) {
        for (let from = 0, to = part.indexOf(10); to > 0; from = to + 1, to = part.indexOf(10, from))
          assert.ok(validate(JSON.parse(part.toString('utf8', from, to))));
      }
    };
  },
};

async function measure(data, contender, size) {
  const { json, sample, around = [] } = DATA[data]();
  const repeats = Array(Math.round(size / SAMPLE_BYTES)).fill(Buffer.from(sample));
  const parts = [Buffer.from(around[0] ?? ''), ...repeats, Buffer.from(around[1] ?? '')];
  if (contender === 'Ajv' && around[0] && size > LONGEST_STRING) return 'too long for a string';
  const start = performance.now();
  const check = CONTENDERS[contender](json);
  const compiled = performance.now();
  await check(parts, around.length > 0);
  return `${round((performance.now() - compiled) / 1000)} s, ${round(peakMemory() / MB)} MB, ${round(compiled - start)} ms`;
}

const args = process.argv.slice(2);
if (args[0] in DATA) {
  console.log(JSON.stringify(await measure(args[0], args[1], Number(args[2]))));
} else {
  printMachine();
  const rowOf = (data, size) => ({
    '': `${data}, ${size} MB`,
    ...Object.fromEntries(
      Object.keys(CONTENDERS).map((name) => [name, isolated(import.meta.filename, data, name, size * MB)]),
    ),
  });
  const sizes = args.length > 0 ? args : [100, 1000];
  printTable(
    'Time, peak memory, and the time to compile',
    Object.keys(DATA).flatMap((data) => sizes.map((size) => rowOf(data, size))),
  );
}
