// Stops what feeds a stream that wants no more. Each source is destroyed, and never emits an end that it has not had:
// its owner would take it for complete, and an HTTP agent would reuse a socket that is half read.
//
// `pipeline` takes a destroyed source for a failure, and has no way to be told otherwise. So its own listeners, and no
// others, are called as if the source had ended. They are known by their names, which Node shares with the packages
// readable-stream and pump.

import { type Readable, Transform, type Writable } from 'node:stream';
import { ignoreErrors } from './sources.js';

const PIPELINE_LISTENERS = { end: ['onend', 'endFn'], finish: ['onfinish'], error: ['onError'] };

type Listener = () => void;

/**
 * Closes a source that is piped to `reader`, and whatever feeds it in turn. One that has another reader, is written to
 * by hand, or is a request that awaits its response is left to be drained. `beforeClosing` is not called then.
 */
export function dismiss(source: Readable, reader: Writable, beforeClosing: () => void): void {
  const otherReaders = source.listenerCount('data') - Number(destinationsOf(source).includes(reader));
  if (source.readableEnded || otherReaders > 0 || ('method' in source && source.method)) return;
  const close = () => {
    source.unpipe(reader);
    beforeClosing();
    destroyInPipeline(source);
  };
  if (!('writable' in source && source.writable)) close();
  else if (source instanceof Transform) dismissFeeders(source, close);
}

function dismissFeeders(stage: Transform, closeStage: () => void): void {
  const tellOfFinish = () => callEach(pipelineListeners(stage, 'finish'));
  // A pipe listens for 'unpipe', and shows its source only in that event, which its listener for 'finish' brings about.
  if (stage.listenerCount('unpipe') > 0) {
    stage.on('unpipe', (feeder) => {
      if (feeder.readableEnded) return closeStage();
      // The stage goes before its input is ended, which it would take for a truncated one.
      feeder.prependOnceListener('end', closeStage).resume();
      dismiss(feeder, stage, closeStage);
    });
    tellOfFinish();
    return;
  }
  const { write } = stage;
  stage.write = function refusing(...args: unknown[]) {
    stopPipeline(refusing, () => {
      tellOfFinish();
      closeStage();
    });
    return Reflect.apply(write, stage, args);
  };
}

function destroyInPipeline(source: Readable): void {
  for (const listener of pipelineListeners(source, 'error')) source.off('error', listener);
  ignoreErrors(source);
  const listeners = pipelineListeners(source, 'end');
  // The first round comes before the 'aborted' that `destroy` may emit. The second ends the wait for 'close'.
  callEach(listeners);
  source.destroy();
  callEach(listeners);
}

function pipelineListeners(stream: Readable, event: keyof typeof PIPELINE_LISTENERS): Listener[] {
  return (stream.listeners(event) as Listener[]).filter(({ name }) => PIPELINE_LISTENERS[event].includes(name));
}

function callEach(listeners: readonly Listener[]): void {
  for (const listener of listeners) listener();
}

/** Node has no public way to ask where another stream is piped. */
export function destinationsOf(stream: Readable): Writable[] {
  return (stream as { _readableState?: { pipes?: Writable[] } })._readableState?.pipes ?? [];
}

/**
 * Throws if it is `pipeline` that has called `write`, as it does for an iterable or a Web stream. Any throw ends its
 * loop and closes the source, and one of `undefined` it takes for no error. Other callers notice nothing.
 */
export function stopPipeline(write: (...args: never[]) => unknown, onStopped = () => {}): void {
  const trace: { stack?: unknown } = {};
  Error.captureStackTrace(trace, write);
  if (!String(trace.stack).split('\n', 2)[1]?.includes('node:internal/streams/pipeline')) return;
  process.nextTick(onStopped);
  throw undefined;
}
