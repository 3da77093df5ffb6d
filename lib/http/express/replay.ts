// The filter has read the request's stream, so a proxy that pipes it would forward nothing. A stream that has ended
// cannot be filled again, so the only way to give such a proxy the pruned body is to replace `pipe`.

import type { IncomingMessage } from 'node:http';

type Destination = NodeJS.WritableStream & {
  writableEnded?: boolean;
  socket?: unknown;
  setHeader?(name: string, value: number): unknown;
};

/** `records` is `request.body`, if that is an array of records and not the document. */
export function replayOnPipe(request: IncomingMessage, pruned: Buffer, records: unknown): void {
  request.pipe = (destination, options) => {
    if (options?.end === false) destination.write(pruned);
    else if (awaitsSocket(destination)) endAfterListeners(destination, pruned, records);
    else destination.end(pruned);
    return destination;
  };
}

function awaitsSocket(destination: Destination): boolean {
  return 'setHeader' in destination && !('writeHead' in destination) && !destination.socket;
}

/** When its request gets a socket, a proxy lets its user set headers, or write a body that takes this one's place. */
function endAfterListeners(outgoing: Destination, pruned: Buffer, records: unknown): void {
  const { write } = outgoing;
  let isWritten = false;
  outgoing.write = (...args: unknown[]) => {
    // The fixRequestBody of http-proxy-middleware would send records as one array, under the label of records.
    if (records !== undefined && args[0] === JSON.stringify(records)) {
      outgoing.setHeader!('content-length', pruned.length);
      return true;
    }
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
