import { type Opened, open, toWebStream } from '../../streams/sources.js';
import { WEB_CODECS } from '../../streams/web-codecs.js';
import { codingOf, inputFor, optionsFor, snifferFor } from '../content.js';
import { alreadyRead, blameClient, tooLarge } from '../errors.js';
import { bytesOf, closing, examine } from '../examine.js';
import { describePruned, USUALLY_BODILESS } from '../head.js';
import { type Intake, type Matches, NO_MATCHES, within } from '../intake.js';
import { Upload } from './upload.js';

interface Received {
  readonly request: Request;
  readonly matches: Matches | undefined;
  /** What `matches` reads from. */
  readonly upload?: Upload;
}

/** What the handler gets. `headers` are the request's, as they are to be. */
export async function receive(intake: Intake | undefined, given: Request, headers: Headers): Promise<Received> {
  const untouched = intake?.selects ? NO_MATCHES : undefined;
  const type = headers.get('content-type') ?? undefined;
  let options = intake?.optionsFor(type);
  if (!intake || (!given.body && (!options || USUALLY_BODILESS.includes(given.method)))) {
    return { request: withHeaders(given, headers), matches: untouched };
  }
  if (given.bodyUsed || given.body?.locked) throw alreadyRead();

  const request = intake.selects ? withHeaders(given, headers) : given;
  const coding = codingOf(headers.get('content-encoding') ?? undefined, WEB_CODECS);
  const upload = new Upload(request, intake);
  let body: Opened = upload;
  try {
    if (!options || USUALLY_BODILESS.includes(given.method)) {
      const { content, isEmpty, all } = await examine(
        body,
        coding,
        snifferFor(options && 'array', intake.options.input),
        WEB_CODECS,
      );
      body = all;
      if (isEmpty || content === 'other')
        return { request: remade(request, headers, toWebStream(all)), matches: untouched };
      options ??= optionsFor(intake.options, inputFor(content, undefined, intake.options.input), type);
    }
    if (Number(headers.get('content-length')) > intake.limit) throw tooLarge(intake.limit);
    const sent = within(intake.limit, bytesOf(body));
    const plain = closing(open(coding ? within(intake.limit, WEB_CODECS.inflate(sent, coding)) : sent), body);
    if (intake.selects) return { request, matches: intake.matchesIn(plain, options), upload };
    const pruned = await intake.pruner.stream(plain, options);
    describePruned(headers, pruned.length);
    return { request: remade(request, headers, pruned as BodyInit), matches: undefined };
  } catch (error) {
    body.close();
    throw blameClient(error);
  }
}

function withHeaders(request: Request, headers: Headers): Request {
  let isSame = true;
  request.headers.forEach((value, name) => {
    isSame &&= headers.get(name) === value;
  });
  return isSame ? request : remade(request, headers, request.bodyUsed ? undefined : request.body);
}

/** A framework may have added to a Request, as Next.js adds `nextUrl` and Bun `params`. The copy has all that too. */
export function remade(request: Request, headers: Headers, body: BodyInit | null | undefined): Request {
  const { url, method, signal, redirect } = request;
  const copy = new Request(url, { method, signal, redirect, headers, body, duplex: 'half' } as RequestInit);
  for (let owner: object | null = request; owner; owner = Object.getPrototypeOf(owner)) {
    for (const key of Object.getOwnPropertyNames(owner) as (keyof Request)[]) {
      if (key in copy && (key !== ('cf' as string) || Object.hasOwn(copy, key))) continue;
      Object.defineProperty(copy, key, { get: () => request[key], configurable: true });
    }
  }
  return copy;
}
