// Stops what feeds a stream that wants no more. A source that is destroyed never emits an end that it has not had: its
// owner would take it for complete, and an HTTP agent would reuse a socket that is half read. A source that cannot be
// destroyed safely is drained, which is slower but always right.

import { type Readable, Transform, Writable } from 'node:stream';
import { warnOnce } from '../core/support/warnings.js';
import { hasForeignPipeline, pipelineListeners, stopPipeline } from './pipeline.js';
import { ignoreErrors } from './sources.js';

/** Draining for longer than this gets a warning. */
const LONG_DRAIN_MS = 2000;

/** Gives a function that discards a chunk, and calls back when the next may come. */
export function discarding(isShared: () => boolean): (callback: () => void) => void {
  const began = Date.now();
  return (callback) => {
    if (Date.now() - began > LONG_DRAIN_MS && !isShared()) {
      warnOnce(
        'take has its matches, but the source cannot be stopped safely and is being read to its end. ' +
          'To stop an endless source, read it with values(source, query, { take }).',
      );
    }
    // Not at once, or an endless source would starve the event loop.
    setImmediate(callback);
  };
}

/**
 * Lets go of a source that is piped to `reader`, and calls `endReader` if no more will be written to that.
 * `isDraining` tells it that the source lives on, and that an unknown pipeline may be waiting for its end.
 */
export function releaseSource(source: Readable, reader: Writable, endReader: (isDraining: boolean) => void): void {
  if (!canBeClosed(source, 1)) return;
  if (!hasForeignPipeline(source, reader)) return void closeSource(source, reader, () => endReader(false));
  source.unpipe(reader);
  drain(source);
  endReader(true);
}

function drain(source: Readable): void {
  const discard = discarding(() => source.listenerCount('data') > 1);
  source.pipe(new Writable({ objectMode: true, write: (_chunk, _encoding, done) => discard(done) }));
}

/** A source with another reader cannot, and nor can a request that awaits its response. */
function canBeClosed(source: Readable, ownReaders: number): boolean {
  const isStream = typeof source.unpipe === 'function' && typeof source.destroy === 'function';
  const isRequest = 'method' in source && source.method;
  return isStream && !isRequest && !source.readableEnded && source.listenerCount('data') <= ownReaders;
}

/** Closes whatever feeds the source too. For a source that is written to by hand, `beforeClosing` is never called. */
function closeSource(source: Readable, reader: Writable, beforeClosing: () => void): void {
  const close = () => {
    source.unpipe(reader);
    beforeClosing();
    destroyInPipeline(source);
  };
  if (!('writable' in source && source.writable)) close();
  else if (source instanceof Transform) closeFeeders(source, close);
}

function closeFeeders(stage: Transform, closeStage: () => void): void {
  const tellOfFinish = () => callEach(pipelineListeners(stage, 'finish'));
  // A pipe listens for 'unpipe', and shows its source only in that event, which its listener for 'finish' brings about.
  if (stage.listenerCount('unpipe') > 0) {
    stage.on('unpipe', (feeder) => {
      if (feeder.readableEnded) return closeStage();
      // The stage goes before its input is ended, which it would take for a truncated one.
      feeder.prependOnceListener('end', closeStage);
      if (canBeClosed(feeder, 0) && !hasForeignPipeline(feeder, stage)) closeSource(feeder, stage, closeStage);
      if (!feeder.destroyed) drain(feeder);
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
  for (const listener of pipelineListeners(source, 'error')) source.off('error', listener as () => void);
  ignoreErrors(source);
  const listeners = pipelineListeners(source, 'end');
  // The first round comes before the 'aborted' that `destroy` may emit. The second ends the wait for 'close'.
  callEach(listeners);
  source.destroy();
  callEach(listeners);
}

function callEach(listeners: readonly (() => unknown)[]): void {
  for (const listener of listeners) listener();
}
