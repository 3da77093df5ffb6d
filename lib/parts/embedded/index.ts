// JSON inside strings. A stage puts the JSON of the named strings in their place, and `keep` and `drop` quote it again.

import { build, QUERY_TOPICS } from '../../core/compiled-query.js';
import type { Job, Rewritten } from '../../core/job.js';
import type { QueryOptions } from '../../core/options.js';
import type { DocumentWriter } from '../../core/output/rewriter.js';
import type { Part, Statement } from '../../core/part.js';
import { compilePaths, isCompiled } from '../../core/query.js';
import type { ByteBuilder } from '../../core/support/bytes.js';
import type { Machine } from '../../core/transducer/program.js';
import type { Paths } from '../../core/types.js';
import { Embedded } from './embedded.js';
import { Requoter } from './requoter.js';
import { EmbeddedStrings } from './strings.js';

declare module '../../core/options.js' {
  interface RunOptions {
    readonly embedded?: readonly Statement[] | undefined;
  }
}

const machines = new WeakMap<readonly Statement[], Machine>();

class Requoting extends EmbeddedStrings implements Rewritten {
  writerFor(out: ByteBuilder): DocumentWriter {
    return new Requoter(out, this);
  }
}

export const EMBEDDED: Part = {
  options: {
    embedded: {
      topic: 'run',
      resolve(given, _base, { library, limits }) {
        const isValid = [given].flat().every((path) => typeof path === 'string' || isCompiled(path));
        const compiled =
          isValid && compilePaths(library, given as Paths, isCompiled(given) ? {} : { mode: 'buffered', limits });
        // The DFA has to decide when it comes to a string.
        if (!compiled || compiled.plan('union').evaluator) {
          throw new TypeError(
            "embedded takes paths without filters and negative indices, as in '$.log' or ['$..body'].",
          );
        }
        machines.set(compiled.statements, compiled.plan('union').machine);
        return compiled.statements;
      },
    },
  },

  prepare({ embedded }, resources) {
    if (embedded) resources.rewritten = new Requoting(resources.index);
  },

  stages: {
    // It has to be the first such stage of the preset, since it stands right before the scan.
    beforeScan(next, { job, resources, held, scan, framing, tolerated, redacts, use }) {
      if (!job.embedded) return next;
      const isAsked = use === 'documents' || (use === 'matches' && job.offsets);
      const strings = isAsked ? (resources.rewritten as Requoting) : undefined;
      // A run that has recovered from a fault has forgotten all that it held.
      strings?.reset();
      const [machine, { maxDepth }] = [machineOf(job.embedded, job), resources.limits];
      const unquoting = { machine, maxDepth, held, isStrict: redacts, compacts: use === 'documents', strings };
      return new Embedded(scan, unquoting, framing, tolerated);
    },
  },
};

/** A thread has only the statements. */
function machineOf(statements: readonly Statement[], { query: { library, limits } }: Job): Machine {
  if (!machines.has(statements)) {
    const options = library.resolve<QueryOptions>({ mode: 'buffered', limits }, QUERY_TOPICS);
    machines.set(statements, build(library, { statements, names: undefined, options }).plan('union').machine);
  }
  return machines.get(statements)!;
}
