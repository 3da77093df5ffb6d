import { type Opened, open, peek, toWebStream } from '../../streams/sources.js';
import { RECORD_SEPARATOR } from '../../support/ascii.js';
import { ByteBuilder } from '../../support/bytes.js';
import { formatOf } from '../content.js';
import { Departure } from '../departure.js';
import { brokenOff } from '../errors.js';
import { HOP_BY_HOP } from '../head.js';
import type { Outgoing } from '../outgoing.js';

/** Enough to tell text from what a compressor writes. */
const TELLING_BYTES = 4;
/** Whether it inflates others, such as Zstandard, depends on the runtime. */
const INFLATED_BY_FETCH = /^(?:(?:x-)?gzip|deflate|br)$/i;

/** Waits for the first output, so that a body which is bad from its start still gets an error response. */
export async function send(outgoing: Outgoing, response: Response, { method, signal }: Request): Promise<Response> {
  const { status, statusText } = response;
  if (status < 200 || outgoing.operationsAt(status).length === 0) return response;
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

  if (!response.body || (method === 'HEAD' && formatOf(headers.get('content-type') ?? undefined))) {
    response.body?.cancel().catch(() => {});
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
    const { body, isFiltered } = await depart().stream(whole);
    if (method === 'HEAD') body.close();
    const sent = method === 'HEAD' ? null : isFiltered ? failingLate((await peek(body)).all) : body;
    if (signal.aborted) throw brokenOff(signal.reason);
    return answer(sent);
  } finally {
    signal.removeEventListener('abort', source.close);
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
  if (!coding) return source;
  const [reads, head] = [[] as IteratorResult<Uint8Array>[], new ByteBuilder()];
  const isInflated = isFetched && INFLATED_BY_FETCH.test(coding);
  while (!isInflated && head.length < TELLING_BYTES && !reads.at(-1)?.done) {
    const read = (await source.next()) as IteratorResult<Uint8Array>;
    if (!read.done) head.append(read.value.subarray(0, TELLING_BYTES * 4));
    reads.push(read);
  }
  const first = head.take();
  const isEncoded = /gzip\s*$/i.test(coding) ? first[0] === 0x1f && first[1] === 0x8b : !isText(first);
  if (!isEncoded) for (const name of ['content-encoding', 'content-length']) headers.delete(name);
  return { next: () => reads.shift() ?? source.next(), close: () => source.close() };
}

function isText(bytes: Uint8Array): boolean {
  const text = new TextDecoder().decode(bytes, { stream: true });
  return !/[^\P{Cc}\t\n\r]|\ufffd/u.test(text.replaceAll(String.fromCharCode(RECORD_SEPARATOR), ''));
}
