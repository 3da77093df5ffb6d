// Each flag is declared once. This table drives the parser, the options of the job, and `--help`.

export interface Flag {
  readonly short?: string;
  /** What its value is called. A flag without one takes none. */
  readonly value?: string;
  readonly isRepeatable?: true;
  readonly help: string;
  /** The library's option that gets its value, which the library then checks. A flag that begins with no- gives false. */
  readonly option?: string;
  /** How the value is read, if it is not taken as text. */
  readonly as?: 'number' | 'json' | 'list';
  /** Of the flags that take no query, those that it goes with. */
  readonly beside?: readonly ('outline' | 'index')[];
}

const OUTLINE = ['outline'] as const;

export const SECTIONS = {
  'Most used (with these the QUERY may be left out, and is then $, each record)': {
    where: { short: 'w', value: 'TEST', isRepeatable: true, help: 'only the matches that pass; @ is the match' },
    field: {
      short: 'f',
      value: 'FIELDS',
      isRepeatable: true,
      help: "a row for each match: a.b,c or 'NAME=@.ms / 1000'",
    },
    group: { short: 'g', value: 'FIELDS', isRepeatable: true, help: 'a row for each distinct key, with its count' },
    aggregate: {
      short: 'a',
      value: 'ITEMS',
      isRepeatable: true,
      help: "such as 'n=count(), p95=quantile(@.ms, 0.95)'",
    },
    set: { value: 'NAME=EXPR', isRepeatable: true, help: 'add or replace a member, as in user.id=@.uid' },
    unset: { value: 'NAME', isRepeatable: true, help: 'remove a member' },
    sort: { value: 'NAMES', isRepeatable: true, help: 'such as -n,service; a minus descends' },
  },
  'Other questions': {
    outline: { help: 'the paths in the input, with types and counts' },
    check: { value: 'FILE', help: 'a line for each violation of this JSON Schema, up to 1,000 or --take N' },
    'infer-schema': { help: 'a JSON Schema that the input satisfies' },
    workbench: { help: 'write a page that explores a file in the browser' },
    count: { help: 'only the number of matches' },
    take: { value: 'N', option: 'take', as: 'number', help: 'stop after N matches' },
    window: { value: 'SIZE', help: 'groups for each period, such as 10s, by the clock' },
    'window-time': { value: 'TIME', help: "by each match's own time instead" },
    'window-late': { value: 'SIZE', help: 'how long such a window waits for late matches' },
    arg: { value: 'NAME=TEXT', isRepeatable: true, beside: OUTLINE, help: 'a string for $NAME in a test or a field' },
    argjson: {
      value: 'NAME=JSON',
      isRepeatable: true,
      beside: OUTLINE,
      help: 'any value for $NAME; NAME=@FILE reads it from a file',
    },
    query: { short: 'q', value: 'NAME=QUERY', isRepeatable: true, help: 'a named query; several run in one pass' },
    xpath: { value: 'QUERY', help: 'a query in XPath 1.0, in place of QUERY' },
    jpath: { value: 'QUERY', help: 'a query in JPath, in place of QUERY' },
    projection: {
      value: 'JSON',
      option: 'projection',
      as: 'json',
      help: `each match pruned as by MongoDB, such as '{"a.b": 1}'. --where takes MongoDB's filters too`,
    },
  },
  'Whole documents': {
    keep: { value: 'QUERY', isRepeatable: true, help: 'the documents with only the matches; may be repeated' },
    drop: {
      value: 'QUERY',
      isRepeatable: true,
      beside: OUTLINE,
      help: 'the documents without the matches; may be repeated, and runs before --keep or --query',
    },
    edit: {
      value: 'QUERY',
      help: 'the documents, with --where, --set or --field applied to the matches in their place',
    },
    replace: {
      value: 'JSON',
      option: 'replace',
      as: 'json',
      help: `what each match of --drop becomes, such as '"***"'`,
    },
  },
  'How to write': {
    output: {
      short: 'o',
      value: 'FORMAT',
      option: 'output',
      help: 'ndjson (default), array, json-seq, sse, text, joined, csv, tsv or table',
    },
    'compact-output': { short: 'c', help: 'no indents or colours, even on a terminal' },
    'raw-output': { short: 'r', help: 'the same as --output text: strings without quotes' },
    'join-output': { short: 'j', help: 'the same as --output joined: nothing between matches' },
    'no-escape-formulas': { option: 'escapeFormulas', help: "in csv and tsv, no ' before a string such as =1+1" },
    bom: { option: 'bom', help: 'begin csv or tsv with a byte order mark, for Excel' },
    'no-header': { option: 'header', help: 'no names of columns' },
    events: { option: 'events', help: 'each match of -i sse as {"event":...,"id":...,"value":...}' },
    paths: { option: 'paths', help: 'each match as {"path":...,"value":...}' },
  },
  'How to run the query': {
    explain: { help: 'say how it would run, and what it would read' },
    mode: {
      value: 'MODE',
      option: 'mode',
      beside: OUTLINE,
      help: 'low-latency (default); buffered or exact for filters and negative indices',
    },
    buffered: { short: 'b', beside: OUTLINE, help: 'the same as --mode buffered' },
    nested: { value: 'HOW', option: 'nested', help: 'a match inside a match: all (default), outermost or error' },
    limit: {
      value: 'NAME=N',
      isRepeatable: true,
      beside: OUTLINE,
      help: 'set a limit, such as maxDepth; may be repeated',
    },
  },
  'How to read': {
    schema: { value: 'FILE', help: 'each document must satisfy this JSON Schema' },
    follow: { short: 'F', help: 'follow one growing file, or the URL of a live feed' },
    header: { short: 'H', value: 'NAME:VALUE', isRepeatable: true, help: 'a header for that URL; may be repeated' },
    input: {
      short: 'i',
      value: 'FORMAT',
      option: 'input',
      beside: OUTLINE,
      help: 'concat (default), json, ndjson, sse or jsonc',
    },
    encoding: {
      value: 'LABEL',
      option: 'encoding',
      beside: OUTLINE,
      help: 'such as windows-1252; UTF-8 and UTF-16 are detected',
    },
    'skip-invalid': { beside: OUTLINE, help: 'report bad records and go on; implies --input ndjson' },
    'skip-bad-files': { beside: OUTLINE, help: 'report a bad file and go on; the exit status is 1' },
    tolerate: {
      value: 'A,B',
      isRepeatable: true,
      option: 'tolerate',
      as: 'list',
      beside: OUTLINE,
      help: 'nan, comments, bytes (invalid UTF-8), text around the JSON, or fence: only a Markdown code fence counts',
    },
    embedded: {
      value: 'QUERY',
      isRepeatable: true,
      option: 'embedded',
      beside: OUTLINE,
      help: 'read the JSON in these strings; may be repeated',
    },
    validate: { value: 'WHAT', option: 'validate', help: 'all (default), or matches to trust the input' },
  },
  'Large files': {
    index: { help: 'write FILE.sluice, so that queries read less of FILE' },
    'no-index': { option: 'index', beside: OUTLINE, help: 'do not use it' },
    threads: { value: 'N', beside: ['outline', 'index'], help: 'by default, as many as pay' },
    start: {
      value: 'N',
      option: 'start',
      as: 'number',
      beside: OUTLINE,
      help: 'only the lines that begin at this byte or later',
    },
    end: {
      value: 'N',
      option: 'end',
      as: 'number',
      beside: OUTLINE,
      help: 'only the lines that begin before this byte',
    },
  },
  'About the command': {
    help: { short: 'h', help: 'show this' },
    version: { short: 'V', help: 'show the version' },
  },
} as const satisfies Record<string, Record<string, Flag>>;

type Section = (typeof SECTIONS)[keyof typeof SECTIONS];
type NamesIn<S> = S extends unknown ? keyof S : never;
type ValueOf<F> = F extends { isRepeatable: true } ? string[] : F extends { value: string } ? string : boolean;

export type Flags = { [Name in NamesIn<Section>]?: ValueOf<Extract<Section, Record<Name, unknown>>[Name]> };

export const FLAGS: ReadonlyMap<string, Flag> = new Map(Object.values(SECTIONS).flatMap(Object.entries));
