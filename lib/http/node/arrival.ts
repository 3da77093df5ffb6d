// A request whose headers do not say that it has a JSON body. If it has one all the same, that is filtered.

import type { IncomingMessage } from 'node:http';
import type { Http2ServerRequest } from 'node:http2';
import type { Input, RunOptions } from '../../engine/options.js';
import { inflate, NODE_CODECS } from '../../streams/inflate.js';
import { type Opened, open } from '../../streams/sources.js';
import { codingOf, formatOf, INPUTS, inputFor, snifferFor } from '../content.js';
import { alreadyRead, brokenOff } from '../errors.js';
import { bytesOf, contentOf, examine } from '../examine.js';
import { describePruned, USUALLY_BODILESS } from '../head.js';
import { within } from '../intake.js';
import type { BodyPruner } from '../pruner.js';
import { headersOf } from './headers.js';
import { Lookahead } from './lookahead.js';
import type { Incoming } from './upload.js';

const FORM = /^(?:multipart\/|application\/x-www-form-urlencoded)/i;

/** `undefined` if only looking can tell: HTTP/2 needs no header to announce a body. */
export function hasBody(raw: IncomingMessage): boolean | undefined {
  const { method, headers, httpVersionMajor } = raw;
  if (method === 'CONNECT') return false;
  if ('transfer-encoding' in headers || Number(headers['content-length']) > 0) return true;
  if (!USUALLY_BODILESS.includes(method!)) return true;
  return httpVersionMajor === 2 && !(raw as unknown as Http2ServerRequest).stream.endAfterHeaders && undefined;
}

/** How to read what another parser has made of a body that is not labelled as JSON, if it is JSON. */
export function inputOfParsed(parsed: unknown, type: string | undefined, stated: Input | undefined): Input | undefined {
  if (typeof parsed !== 'string' && !Buffer.isBuffer(parsed)) return FORM.test(type ?? '') ? undefined : 'json';
  const content = contentOf(parsed, snifferFor(undefined, stated));
  return content === 'other' ? undefined : inputFor(content, undefined, stated);
}

/** Looks at a body that is still in its stream. */
export class Arrival {
  readonly #incoming: Incoming;
  readonly #lookahead: Lookahead;
  #coding: string | undefined;
  #all: Opened | undefined;

  constructor(incoming: Incoming, maxHeldBytes: number) {
    if (incoming.stream.readableDidRead) throw alreadyRead();
    this.#incoming = incoming;
    this.#lookahead = new Lookahead(incoming.stream, maxHeldBytes);
  }

  /** How to read it, if it is JSON. */
  async input(stated: Input | undefined): Promise<Input | undefined> {
    const { raw, isInflated } = this.#incoming;
    const format = formatOf(raw.headers['content-type']);
    this.#coding = isInflated ? undefined : codingOf(raw.headers['content-encoding'], NODE_CODECS);
    const { content, isEmpty, all } = await examine(
      this.#lookahead,
      this.#coding,
      snifferFor(format, stated),
      NODE_CODECS,
    );
    this.#all = all;
    if (isEmpty || content === 'other') return undefined;
    return format ? (stated ?? INPUTS[format]) : inputFor(content, undefined, stated);
  }

  /** Prunes it where it is, so that the parser for its label finds it as it would without the filter. */
  async prune(pruner: BodyPruner, options: RunOptions, limit: number): Promise<void> {
    const { raw, isInflated } = this.#incoming;
    const chunks: Uint8Array[] = [];
    for await (const chunk of within(limit, bytesOf(this.#all!))) chunks.push(chunk);
    if (raw.aborted) throw brokenOff(null);
    const plain = this.#coding ? within(limit, inflate(bytesOf(open(chunks)), this.#coding)) : chunks;
    const pruned = await pruner.stream(open(plain), options);
    // With nothing in it, the stream would end before its parser is there.
    const bytes = pruned.length > 0 ? pruned : Buffer.from('\n');
    this.#lookahead.replace(bytes);
    describePruned(headersOf(raw), isInflated ? undefined : bytes.length);
  }

  /** Whoever reads the stream next has until the next tick to begin. */
  close(): void {
    this.#lookahead.close();
  }
}
