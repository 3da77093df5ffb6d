// A contender is set up once, and gives the ways in which it can answer a question. Its fastest way counts. Each
// writes CSV without a header, or a count, to `out`.

import { execFileSync } from 'node:child_process';
import { closeSync, createReadStream, createWriteStream, openSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pipeline } from 'node:stream/promises';
import { files } from 'json-sluice/files';

const peer = createRequire(new URL('../peers/', import.meta.url));
const MONGO_OPERATORS = { '==': '$eq', '>=': '$gte', '<': '$lt', '~': '$regex' };

const quoted = (value) => (typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : value);
/** Each test in a language's own syntax. */
const spell = (tests, subject, literal, search) =>
  tests.map(([path, operator, value]) =>
    operator === '~' ? search(subject(path), literal(value)) : `${subject(path)} ${operator} ${literal(value)}`,
  );
const call = (name) => (subject, pattern) => `${name}(${subject}, ${pattern})`;
const typesOf = ({ tests = [], fields, types }) => ({
  ...types,
  ...Object.fromEntries(tests.map(([path, , value]) => [path, typeof value === 'string' ? 'text' : 'integer'])),
  ...fields,
});

export const whereOf = ({ tests = [] }) =>
  spell(tests, (path) => `@.${path}`, JSON.stringify, call('search')).join(' && ') || undefined;

function sluice(options) {
  return async (threads) => (question, file, out) => {
    const { fields, isSelective } = question;
    if (options.index && !isSelective) return [];
    const all = { input: 'ndjson', index: false, where: whereOf(question), ...options };
    const [source, columns] = [files(file, { threads }), fields && Object.keys(fields)];
    const grouped = { ...all, ...question.options, output: 'csv' };
    if (question.sql) return [() => pipeline(source.extract(question.query ?? '$', grouped), createWriteStream(out))];
    return [
      columns
        ? () => pipeline(source.extract('$', { ...all, fields: columns, output: 'csv' }), createWriteStream(out))
        : async () => writeFileSync(out, `${await source.count('$', all)}\n`),
    ];
  };
}

/** The types of the members of an object, for a schema that has only what is read. */
function schemaOf(types, scalars, nest) {
  const groups = new Map();
  for (const [path, type] of Object.entries(types)) {
    const [name, ...rest] = path.split('.');
    groups.set(name, rest.length > 0 ? { ...groups.get(name), [rest.join('.')]: type } : type);
  }
  const members = (inner) => schemaOf(inner, scalars, nest).map(([name, type]) => `"${name}" ${type}`);
  return [...groups].map(([name, inner]) => [name, scalars[inner] ?? `${nest}(${members(inner)})`]);
}

const DUCKDB = { unnest: 'unnest', part: (text, n) => `split_part(${text}, '/', ${n})` };
const CLICKHOUSE = { unnest: 'arrayJoin', part: (text, n) => `splitByChar('/', ${text})[${n}]` };

function select({ tests, fields, sql }, column, from, dialect, before = []) {
  if (sql) return sql(column, from, dialect);
  const conditions = [...before, ...spell(tests, column, quoted, call('regexp_matches'))];
  const where = conditions.length > 0 ? `WHERE ${conditions.join(' AND ')}` : '';
  return `SELECT ${fields ? Object.keys(fields).map(column) : 'count(*)'} FROM ${from} ${where}`;
}

const dotted = (path) => path.replace(/[^.]+/g, '"$&"');

async function duckDb(threads) {
  const settings = { threads: `${threads}`, preserve_insertion_order: 'false', autoinstall_known_extensions: 'false' };
  const connection = await (await peer('@duckdb/node-api').DuckDBInstance.create(':memory:', settings)).connect();
  return (question, file, out) => {
    const columns = schemaOf(
      typesOf(question),
      { text: 'VARCHAR', integer: 'BIGINT', real: 'DOUBLE', calls: 'STRUCT("to" VARCHAR, ms DOUBLE)[]' },
      'STRUCT',
    );
    const parsed = `read_ndjson(${quoted(file)}, columns = {${columns.map(([name, type]) => `"${name}": '${type}'`)}})`;
    const queries = [select(question, dotted, parsed, DUCKDB)];
    if (question.literal) {
      const lines = `read_csv(${quoted(file)}, columns = {line: 'VARCHAR'}, delim = chr(1), quote = '', escape = '', auto_detect = false)`;
      queries.push(
        select(question, (path) => `(line ->> '$.${path}')`, lines, DUCKDB, [
          `contains(line, ${quoted(question.literal)})`,
        ]),
      );
    }
    return queries.map((query) => () => connection.run(`COPY (${query}) TO ${quoted(out)} (FORMAT csv, HEADER false)`));
  };
}

async function clickHouse(threads) {
  const session = new (peer('chdb').Session)();
  process.once('disconnect', () => session.close());
  return (question, file, out) => {
    const types = typesOf(question);
    const names = { text: 'String', integer: 'Int64', real: 'Float64', calls: 'Array(Tuple("to" String, ms Float64))' };
    const extracted = (path) =>
      types[path] === 'calls'
        ? `JSONExtract(line, ${quoted(path)}, '${names.calls}')`
        : `JSONExtract${{ text: 'String', integer: 'Int', real: 'Float' }[types[path]]}(line, ${path.split('.').map(quoted)})`;
    const columns = schemaOf(types, names, 'Tuple').map(([name, type]) => `"${name}" ${type}`);
    const before = question.literal ? [`position(line, ${quoted(question.literal)}) > 0`] : [];
    const queries = [
      select(question, extracted, `file(${quoted(file)}, LineAsString)`, CLICKHOUSE, before),
      select(question, dotted, `file(${quoted(file)}, JSONEachRow, '${columns}')`, CLICKHOUSE),
    ];
    // Small blocks stay in the cache.
    const settings = ['', ', max_block_size = 1024'].map(
      (more) => `max_threads = ${threads}, max_parsing_threads = ${threads}${more}`,
    );
    return queries.flatMap((query) =>
      settings.map(
        (each) => () => session.query(`${query} INTO OUTFILE ${quoted(out)} TRUNCATE FORMAT CSV SETTINGS ${each}`),
      ),
    );
  };
}

function program(path, args, out) {
  const descriptor = openSync(out, 'w');
  execFileSync(path, args, { stdio: ['ignore', descriptor, 'inherit'] });
  closeSync(descriptor);
}

async function ripgrep() {
  return ({ literal }, file, out) =>
    literal
      ? ['--mmap', '--no-mmap'].map((way) => () => program('rg', ['--no-config', '-acF', way, literal, file], out))
      : [];
}

async function jq() {
  return ({ tests, fields }, file, out) => {
    if (!tests) return [];
    const test = spell(
      tests,
      (path) => `.${path}?`,
      JSON.stringify,
      (text, pattern) => `(${text} | test(${pattern}))`,
    ).join(' and ');
    const passing = `inputs | select(${test || true})`;
    const filter = fields
      ? `${passing} | [${Object.keys(fields).map((path) => `.${path}`)}] | @csv`
      : `reduce (${passing}) as $_ (0; . + 1)`;
    return [() => program('jq', ['-nr', filter, file], out)];
  };
}

function behindParse(load) {
  return async () => {
    const testFor = await load();
    return ({ tests, fields }, file, out) => {
      if (!tests) return [];
      const conditions = tests.map(([path, operator, value]) => ({ [path]: { [MONGO_OPERATORS[operator]]: value } }));
      const passes = testFor(conditions.length > 1 ? { $and: conditions } : (conditions[0] ?? {}));
      const paths = Object.keys(fields ?? {}).map((path) => path.split('.'));
      const answer = async () => {
        let [rows, rest] = [[], ''];
        for await (const text of createReadStream(file, 'utf8')) {
          const lines = (rest + text).split('\n');
          rest = lines.pop();
          for (const line of lines) {
            const record = JSON.parse(line);
            if (passes(record)) rows.push(`${paths.map((path) => path.reduce((node, name) => node[name], record))}\n`);
          }
        }
        writeFileSync(out, fields ? rows.join('') : `${rows.length}\n`);
      };
      return [answer];
    };
  };
}

export const OURS = 'json-sluice';

/** `isSingle`: it has one thread. `isSlow`: it gets a smaller file. `needs`: a program on the PATH. */
export const CONTENDERS = {
  [OURS]: { setUp: sluice({}), hasHeader: true },
  [`${OURS}, trusted`]: { setUp: sluice({ validate: 'matches' }), hasHeader: true },
  [`${OURS}, indexed`]: { setUp: sluice({ index: true }), isSingle: true },
  DuckDB: { setUp: duckDb },
  ClickHouse: { setUp: clickHouse },
  ripgrep: { setUp: ripgrep, needs: 'rg', isSingle: true },
  jq: { setUp: jq, needs: 'jq', isSingle: true, isSlow: true },
  sift: { setUp: behindParse(async () => (await import('sift')).default), isSingle: true, isSlow: true },
  mingo: {
    setUp: behindParse(async () => {
      const { Query } = await import('mingo');
      return (filter) => Query.prototype.test.bind(new Query(filter));
    }),
    isSingle: true,
    isSlow: true,
  },
};
