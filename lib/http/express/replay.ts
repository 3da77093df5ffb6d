// The filter has read the request's stream, so a proxy that pipes it would forward nothing. It gets the pruned body.

import type { IncomingMessage } from 'node:http';

type Destination = NodeJS.WritableStream & { writableEnded?: boolean; socket?: unknown };

/** `isDocument` says that `request.body`, written as JSON, is the same body. For records it is an array of them. */
export function replayOnPipe(request: IncomingMessage, pruned: Uint8Array, isDocument: boolean): void {
  request.pipe = (destination, options) => {
    if (options?.end === false) {
      destination.write(pruned);
    } else if (awaitsSocket(destination)) {
      if (!isDocument) hideEndFromListeners(destination, request);
      endAfterListeners(destination, pruned);
    } else {
      destination.end(pruned);
    }
    return destination;
  };
}

function awaitsSocket(destination: Destination): boolean {
  return 'setHeader' in destination && !('writeHead' in destination) && !destination.socket;
}

/** When its request gets a socket, a proxy lets its user set headers, or write a body that takes this one's place. */
function endAfterListeners(outgoing: Destination, pruned: Uint8Array): void {
  const { write } = outgoing;
  let isWritten = false;
  outgoing.write = (...args: unknown[]) => {
    isWritten = true;
    return Reflect.apply(write, outgoing, args);
  };
  outgoing.once('socket', () => {
    outgoing.write = write;
    if (outgoing.writableEnded) return;
    if (isWritten) outgoing.end();
    else outgoing.end(pruned);
  });
}

/** The fixRequestBody of http-proxy-middleware writes `request.body` as one document, if the stream has ended. */
function hideEndFromListeners(outgoing: Destination, request: IncomingMessage): void {
  const hide = () => Object.defineProperty(request, 'readableEnded', { value: false, configurable: true });
  outgoing.prependOnceListener('socket', hide).once('socket', () => Reflect.deleteProperty(request, 'readableEnded'));
}
