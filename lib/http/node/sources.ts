import type { ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import { ignoreErrors } from '../../streams/sources.js';
import { onClosed } from './closing.js';

/** `pipe` leaves a source open when its destination closes. This closes it, unless another reader still has it. */
export function closeSourcesWith(response: ServerResponse, applies: () => boolean): void {
  response.on('pipe', (source: Readable) => {
    if (source === response.req) return;
    const close = () => {
      // Behind the listener with which `pipe` lets go.
      setImmediate(() => {
        source.unpipe?.(response);
        if (!applies() || source.listenerCount('data') > 0) return;
        ignoreErrors(source);
        source.destroy?.();
      });
    };
    source.once('end', onClosed(response, close));
  });
}
