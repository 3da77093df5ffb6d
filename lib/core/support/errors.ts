export type LimitName =
  | 'maxDepth'
  | 'maxHeldBytes'
  | 'maxIndexBytes'
  | 'maxRecordBytes'
  | 'maxStates'
  | 'maxTransitions'
  | 'maxQueryLength'
  | 'maxQueryDepth'
  | 'maxPatternSize'
  | 'maxPatternSteps'
  | 'maxFilterValues'
  | 'maxNumberLength'
  | 'maxSummaryBytes'
  | 'maxQueuedBytes'
  | 'maxReplayBytes'
  | 'maxSubscribers'
  | 'maxSharedPaths'
  | 'maxUnindexedTests';

export type QueryErrorCode = 'QUERY_SYNTAX' | 'QUERY_NOT_LOW_LATENCY' | 'INVALID_SCHEMA';
export type InputErrorCode =
  | 'INVALID_JSON'
  | 'TRUNCATED_INPUT'
  | 'INVALID_ENCODING'
  | 'NESTED_MATCH'
  | 'REPEATED_NAME'
  | 'NEW_COLUMN'
  | 'SCHEMA_VIOLATION';
export type HttpErrorCode = 'UNSUPPORTED_BODY' | 'REQUEST_ABORTED' | 'UNFILTERABLE_RESPONSE' | 'VERIFICATION_FAILED';
export type ErrorCode =
  | QueryErrorCode
  | InputErrorCode
  | HttpErrorCode
  | 'LIMIT_EXCEEDED'
  | 'WEBASSEMBLY_UNAVAILABLE'
  | 'THREAD_FAILED'
  | 'FEED_FAILED'
  | 'FEED_GAP'
  | 'HUB_CLOSED';

/** A property that a query needs in order to stream (section 3 of the low-latency paper). */
export type Rule = 'order-preserving' | 'branch-disjoint' | 'locally-evaluable';

/** A point in the UTF-8 input. */
export interface Place {
  /** Bytes, from 0. */
  readonly offset: number;
  /** From 1. */
  readonly line: number;
  /** Bytes, from 1. */
  readonly column: number;
}

/** What is wrong, and what to do about it. */
export interface Problem {
  readonly cause: string;
  readonly advice?: string | undefined;
}

/** The base of every error that this library raises about a query, an input or a limit. */
export class SluiceError extends Error {
  override name = 'SluiceError';
  readonly code: ErrorCode;
  /** From `json-sluice/files`: the file that it is about. */
  declare readonly file?: string;
  /** The HTTP status: of the response that has made a feed fail, or for a route to answer with. */
  declare readonly status?: number;
  /** Advice to the programmer, with which the message ends. The message of an `HttpError` leaves it out. */
  declare readonly hint?: string;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions & { readonly hint?: string | undefined }) {
    const hint = options?.hint;
    super(hint ? `${message}${message.includes('\n') ? '\n' : ' '}${hint}` : message, options);
    this.code = code;
    if (hint) this.hint = hint;
  }
}

/** A query that is not JSONPath, or that the chosen mode cannot run. */
export class QueryError extends SluiceError {
  override name = 'QueryError';
  declare readonly code: QueryErrorCode;
  /** An index into the query's text. */
  readonly position: number;
  readonly rule: Rule | undefined;

  constructor(query: string, position: number, { cause, advice }: Problem, rule?: Rule) {
    const lines = [`${cause}, at position ${position}:`, ...excerpt(query, position)];
    super(rule ? 'QUERY_NOT_LOW_LATENCY' : 'QUERY_SYNTAX', lines.join('\n'), { hint: advice });
    this.position = position;
    this.rule = rule;
  }
}

/** Input that is not what the options say it is. */
export class InputError extends SluiceError implements Place {
  override name = 'InputError';
  declare readonly code: InputErrorCode;
  readonly offset: number;
  readonly line: number;
  readonly column: number;
  /** For a `SchemaViolation`. */
  declare readonly path?: (string | number)[];

  constructor(code: InputErrorCode, problem: Problem, place: Place, where = describePlace(place)) {
    super(code, `${problem.cause}, at ${where}.`, { hint: problem.advice });
    this.offset = place.offset;
    this.line = place.line;
    this.column = place.column;
  }
}

/** A value that does not satisfy a schema. Its message quotes no value of the input. */
export class SchemaViolation extends InputError {
  declare readonly code: 'SCHEMA_VIOLATION';
  /** The message without the place. */
  readonly reason: string;
  /** That of the value at fault, or from `each` that of the match. */
  declare readonly path: (string | number)[];
  /** From a JSON Schema. */
  declare readonly keyword?: string;
  declare readonly schemaPath?: string;
  /** From `each`: as its library has given them. */
  declare readonly issues?: readonly { readonly message: string }[];

  constructor(
    reason: string,
    place: Place,
    fields: Pick<SchemaViolation, 'path' | 'keyword' | 'schemaPath' | 'issues'>,
  ) {
    super('SCHEMA_VIOLATION', { cause: reason }, place);
    this.reason = reason;
    Object.assign(this, fields);
  }
}

/** Something grew past its limit. */
export class LimitError extends SluiceError {
  override name = 'LimitError';
  declare readonly code: 'LIMIT_EXCEEDED';
  /** The option's name: a key of `limits`, or `'limit'` for the size of a request's body. */
  readonly limit: LimitName | 'limit';
  /** Where the input stood, if input reached the limit. */
  readonly offset: number | undefined;
  readonly line: number | undefined;
  readonly column: number | undefined;

  constructor(limit: LimitName | 'limit', cause: string, place?: Place) {
    const option = limit === 'limit' ? 'request.limit' : `limits.${limit}`;
    super('LIMIT_EXCEEDED', `${cause}${place ? `, at ${describePlace(place)}` : ''}. The limit is ${option}.`);
    this.limit = limit;
    this.offset = place?.offset;
    this.line = place?.line;
    this.column = place?.column;
  }
}

/** A fault found by a stage that does not know where the input stands. The run catches it and adds the place. */
export class Unplaced extends Error {
  readonly at: (place: Place) => SluiceError;

  constructor(at: (place: Place) => SluiceError) {
    super();
    this.at = at;
  }
}

export function inputFault(code: InputErrorCode, problem: Problem): Unplaced {
  return new Unplaced((place) => new InputError(code, problem, place));
}

function describePlace({ offset, line, column }: Place): string {
  return `line ${line}, column ${column} (byte ${offset})`;
}

const EXCERPT_RADIUS = 50;

/** The query around `position`, and a line with a caret under it. */
function excerpt(query: string, position: number): [string, string] {
  const printable = (text: string) => text.toWellFormed().replace(/\p{Cc}/gu, ' ');
  const from = Math.max(0, position - EXCERPT_RADIUS);
  const to = position + EXCERPT_RADIUS;
  const before = (from > 0 ? '…' : '') + printable(query.slice(from, position));
  const after = printable(query.slice(position, to)) + (to < query.length ? '…' : '');
  return [`  ${before}${after}`, `  ${' '.repeat([...before].length)}^`];
}

/** Frameworks send an error's message, and Express its stack, so the hint is taken out of both. */
export function withStatus(error: SluiceError, status: number, type: string) {
  const { hint, message, stack } = error;
  if (hint && message.endsWith(hint)) {
    error.message = message.slice(0, -hint.length).trimEnd();
    if (stack) error.stack = stack.replace(hint, '');
  }
  return Object.assign(error, { status, statusCode: status, expose: status < 500, type });
}
