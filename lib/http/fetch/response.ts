import { type Opened, open, peek, toWebStream } from '../../streams/sources.js';
import { RECORD_SEPARATOR } from '../../support/ascii.js';
import { ByteBuilder } from '../../support/bytes.js';
import { formatOf, isIdentity } from '../content.js';
import { Departure } from '../departure.js';
import { brokenOff } from '../errors.js';
import { closing } from '../examine.js';
import { BODILESS_STATUSES, HOP_BY_HOP } from '../head.js';
import type { Outgoing } from '../outgoing.js';
import { settlesWithin } from './timing.js';

/** Enough to tell text from what a compressor writes. */
const TELLING_BYTES = 4;
/** What Brotli makes of nothing. It looks like a semicolon. */
const EMPTY_BROTLI = 0x3b;
/** Whether it inflates others, such as Zstandard, depends on the runtime. */
const INFLATED_BY_FETCH = /^(?:(?:x-)?gzip|deflate|br)$/i;

/** An event stream that has given nothing for this long is idle, and its headers leave without waiting for it. */
const IDLE_MS = 20;

/** Waits for the first output, so that a body which is bad from its start still gets an error response. */
export async function send(outgoing: Outgoing, response: Response, { method, signal }: Request): Promise<Response> {
  const { status } = response;
  if (status < 200 || outgoing.operationsAt(status).length === 0) return response;
  // Hono's Node server lets a handler give a 204 an empty body, and throws only if that or the status text is read.
  const isBodiless = BODILESS_STATUSES.includes(status);
  const statusText = isBodiless ? '' : response.statusText;
  const headers = new Headers(response.headers);
  for (const name of HOP_BY_HOP) headers.delete(name);
  const answer = (body: Opened | null) => new Response(body && toWebStream(body), { status, statusText, headers });
  const depart = () =>
    new Departure(outgoing, {
      statusCode: status,
      getHeader: (name) => headers.get(name) ?? undefined,
      setHeader: (name, value) => headers.set(name, value),
      removeHeader: (name) => headers.delete(name),
    });

  const format = formatOf(headers.get('content-type') ?? undefined);
  const given = isBodiless ? null : response.body;
  if (!given || (method === 'HEAD' && format)) {
    given?.cancel().catch(() => {});
    const departure = depart();
    if (departure.isExempt || method === 'HEAD') departure.settle();
    return answer(null);
  }
  const source = open(response);
  // Until there is a response to cancel, only the signal tells that the client has left.
  signal.addEventListener('abort', source.close);
  if (signal.aborted) source.close();
  try {
    const whole = await withTrueCoding(source, headers, response.url !== '');
    const departure = depart();
    const begun = begin(departure, whole, method === 'HEAD');
    const isIdle = format === 'sse' && !(await settlesWithin(begun, IDLE_MS));
    if (isIdle) departure.settle();
    const sent = isIdle ? closing({ next: async () => (await begun)!.next(), close() {} }, source) : await begun;
    if (signal.aborted) throw brokenOff(signal.reason);
    if (format && format !== 'array') keepUncompressed(headers);
    return answer(sent);
  } finally {
    signal.removeEventListener('abort', source.close);
  }
}

async function begin(departure: Departure, source: Opened, isHead: boolean): Promise<Opened | null> {
  const { body, isFiltered } = await departure.stream(source);
  if (!isHead) return isFiltered ? failingLate((await peek(body)).all) : body;
  body.close();
  return null;
}

/** A compressor would hold a feed's matches back. Hono's takes any text but an event stream, unless it is told this. */
function keepUncompressed(headers: Headers): void {
  const isCompressible = /^text\/(?!event-stream)/.test(headers.get('content-type') ?? '');
  if (isCompressible && !/no-transform/i.test(headers.get('cache-control') ?? '')) {
    headers.append('cache-control', 'no-transform');
  }
}

/** A server answers an error by hanging up, and would lose what it has not flushed yet. */
function failingLate(body: Opened): Opened {
  const late = (error: unknown) => new Promise<never>((_, reject) => setTimeout(reject, 0, error));
  return { next: () => Promise.resolve(body.next()).catch(late), close: body.close };
}

/** `fetch` inflates a body and leaves its headers as they were, and a handler may have copied both. So the bytes decide. */
async function withTrueCoding(source: Opened, headers: Headers, isFetched: boolean): Promise<Opened> {
  const coding = headers.get('content-encoding');
  if (!coding || isIdentity(coding)) return source;
  const [reads, head] = [[] as IteratorResult<Uint8Array>[], new ByteBuilder()];
  const isInflated = isFetched && INFLATED_BY_FETCH.test(coding);
  while (!isInflated && head.length < TELLING_BYTES && !reads.at(-1)?.done) {
    const read = (await source.next()) as IteratorResult<Uint8Array>;
    if (!read.done) head.append(read.value.subarray(0, TELLING_BYTES * 4));
    reads.push(read);
  }
  const first = head.take();
  const isEmptyBrotli = coding === 'br' && first.length === 1 && first[0] === EMPTY_BROTLI;
  const isEncoded = /gzip\s*$/i.test(coding) ? first[0] === 0x1f && first[1] === 0x8b : isEmptyBrotli || !isText(first);
  if (!isEncoded) for (const name of ['content-encoding', 'content-length']) headers.delete(name);
  return { next: () => reads.shift() ?? source.next(), close: () => source.close() };
}

function isText(bytes: Uint8Array): boolean {
  const text = new TextDecoder().decode(bytes, { stream: true });
  return !/[^\P{Cc}\t\n\r]|\ufffd/u.test(text.replaceAll(String.fromCharCode(RECORD_SEPARATOR), ''));
}
