// Stops what feeds a stream that wants no more. `pipeline` has no way to be told so, and reports a stream that is
// merely destroyed as a failure, so each kind of source is ended in the one way that it takes for success.

import { type Readable, Transform, type Writable } from 'node:stream';

/**
 * Ends a source that is piped to `reader` as if it had run out, and whatever feeds it in turn. One that has another
 * reader, is written to by hand, or is a request that awaits its response is left to be drained.
 */
export function dismiss(source: Readable, reader: Writable, onDismissed: () => void): void {
  if (source.readableEnded || source.listenerCount('data') > 1 || ('method' in source && source.method)) return;
  const end = () => {
    source.unpipe(reader);
    process.nextTick(() => {
      if (!source.readableEnded) source.emit('end');
      source.destroy();
      onDismissed();
    });
  };
  if (!('writable' in source && source.writable)) end();
  else if (source instanceof Transform) dismissFeeders(source, end);
}

function dismissFeeders(stage: Transform, end: () => void): void {
  // A pipe listens for 'unpipe', and shows its source only in that event, which 'finish' brings about.
  if (stage.listenerCount('unpipe') > 0) {
    stage.on('unpipe', (feeder) => {
      if (feeder.readableEnded) return end();
      feeder.once('end', end).resume();
      if (feeder.listenerCount('data') === 0) dismiss(feeder, stage, () => {});
    });
    // Its input is not really over, and it would take that for a fault.
    stage.end = () => stage;
    stage.emit('finish');
    return;
  }
  const { write } = stage;
  stage.write = function refusing(...args: unknown[]) {
    stopPipeline(refusing, () => {
      stage.emit('finish');
      end();
    });
    return Reflect.apply(write, stage, args);
  };
}

/**
 * Throws if it is `pipeline` that has called `write`, as it does for an iterable or a Web stream. Any throw ends its
 * loop and closes the source, and one of `undefined` it takes for no error. Other callers notice nothing.
 */
export function stopPipeline(write: (...args: never[]) => unknown, onStopped: () => void): void {
  const trace: { stack?: unknown } = {};
  Error.captureStackTrace(trace, write);
  if (!String(trace.stack).split('\n', 2)[1]?.includes('node:internal/streams/pipeline')) return;
  process.nextTick(onStopped);
  throw undefined;
}
