// `pipeline` takes a source that is closed early for a failure, and has no way to be told otherwise. The only way to
// stop it cleanly is to call its own listeners, or to throw into its own loop. This file recognises both by comparison
// with a pipeline of its own, the *probe*. Whatever it does not recognise, it leaves alone.

import { PassThrough, pipeline, type Readable, type Stream, Writable } from 'node:stream';

type Listener = (...args: never[]) => unknown;
type Event = 'end' | 'finish' | 'error' | 'close';

const EVENTS: readonly Event[] = ['end', 'finish', 'error', 'close'];

/** Each event's name, followed by the source text of a listener that `pipeline` or `pipe` adds for it. */
let known: Set<string> | undefined;
/** Where `pipeline` writes the chunks of an iterable. It is empty where the runtime does not say. */
let writingSite: string | undefined;

/** Runs the probe, once. Call it before a pipeline can begin, so that the probe's first write comes first. */
export function probePipeline(): void {
  if (writingSite !== undefined) return;
  writingSite = '';
  const sink = new Writable({ write: (_chunk, _encoding, done) => done() });
  const write = (): boolean => {
    writingSite = callerOf(write);
    return true;
  };
  sink.write = write;
  pipeline(['x'], sink, () => {});
}

/** The listeners of `pipeline`, `pipe` and `finished`. */
export function pipelineListeners(stream: Stream, event: Event): Listener[] {
  known ??= probeListeners();
  return (stream.listeners(event) as Listener[]).filter((listener) => known!.has(event + textOf(listener)));
}

/** Whether other code watches both streams in the same way, as `pump` does. It would take an early close for a failure. */
export function hasForeignPipeline(source: Readable, reader: Writable): boolean {
  const [first, second] = [source, reader].map((stream) => {
    const recognised = pipelineListeners(stream, 'close');
    return (stream.listeners('close') as Listener[]).filter((each) => !recognised.includes(each)).map(textOf);
  });
  return first!.some((text) => second!.includes(text));
}

/**
 * Throws if it is `pipeline` that has called `write`, as it does for an iterable or a Web stream. Any throw ends its
 * loop and closes the source, and one of `undefined` it takes for no error. Other callers notice nothing.
 */
export function stopPipeline(write: Listener, onStopped = () => {}): void {
  if (!writingSite || callerOf(write) !== writingSite) return;
  process.nextTick(onStopped);
  throw undefined;
}

function probeListeners(): Set<string> {
  const streams = [new PassThrough(), new PassThrough(), new PassThrough()] as const;
  pipeline(...streams, () => {});
  const entries = (stream: Stream, event: Event) =>
    (stream.listeners(event) as Listener[])
      .map(textOf)
      .flatMap((text) => (/nativecode/.test(text) ? [] : event + text));
  return new Set(streams.flatMap((stream) => EVENTS.flatMap((event) => entries(stream, event))));
}

/** Without its layout, in which alone the package readable-stream 4 differs from the Node.js that it was copied from. */
function textOf(listener: Listener): string {
  return Function.prototype.toString.call(listener).replace(/\/\/.*|[\s;,]/g, '');
}

/** The place from which a function has been called, whatever the program has set for its own stack traces. */
function callerOf(callee: Listener): string {
  const { stackTraceLimit, prepareStackTrace } = Error;
  const trace: { stack?: unknown } = {};
  Reflect.set(Error, 'stackTraceLimit', 1);
  Reflect.set(Error, 'prepareStackTrace', (_error: Error, [site]: NodeJS.CallSite[]) =>
    site?.getFileName() ? `${site.getFileName()}:${site.getLineNumber()}:${site.getColumnNumber()}` : '',
  );
  Error.captureStackTrace?.(trace, callee);
  const site = String(trace.stack);
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
  return /:\d+:\d+/.test(site) ? site : '';
}
