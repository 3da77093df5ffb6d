import type { References } from './axes/references.js';
import type { Compiler } from './columns/compiler.js';
import type { Context } from './context.js';
import type { Emitter } from './emitters/emitter.js';
import type { EnclosingMatches } from './order/enclosing.js';
import type { PendingQueue } from './order/queue.js';
import type { Predicates } from './predicates.js';

/** The components of one stream's evaluator. */
export interface Components {
  readonly context: Context;
  readonly references: References;
  readonly compiler: Compiler;
  readonly predicates: Predicates;
  readonly queue: PendingQueue;
  readonly enclosing: EnclosingMatches;
  readonly emitter: Emitter;
}
