// What a client adds to a route's subscription through the query string.

import type { Job } from '../../core/job.js';
import type { Run } from '../../core/run.js';
import { ByteBuilder, decode } from '../../core/support/bytes.js';
import { compileMask, maskRun } from '../mask/index.js';
import { all } from '../query/algebra/algebra.js';
import { hasLeaf } from '../query/algebra/properties.js';
import { clientLimits, clientTestOf, EXAMPLES, inParameter, parameterIn } from '../query/clients.js';
import { type Interest, interestIn } from './interest.js';

export interface Parameters {
  readonly whereParam?: string | undefined;
  readonly fieldsParam?: string | undefined;
}

/** Gives the arguments for `Router.join`. A client's mistake is thrown with the status 400. */
export function withClient(
  own: Interest,
  search: URLSearchParams,
  { whereParam, fieldsParam }: Parameters,
  job: Job,
): [Interest, Interest?] {
  const limits = clientLimits(job.query.limits);
  const read = <T>(name: string | undefined, example: string, compile: (text: string) => T) => {
    const [text] = name === undefined ? [] : parameterIn(search, name, 1);
    return text === undefined ? undefined : { text, compiled: inParameter(name!, example, () => compile(text)) };
  };
  const test = read(whereParam, EXAMPLES.where, (text) => clientTestOf(job.query.library, text, limits));
  const mask = read(fieldsParam, EXAMPLES.fields, (text) => compileMask(text, limits));
  /** A run that has ended well can serve again. */
  let idle: Run<Uint8Array> | undefined;
  const finish = (text: string) => {
    const out = new ByteBuilder();
    const run = idle ?? maskRun(job, mask!.compiled);
    idle = undefined;
    for (const batch of run.whole(text)) for (const piece of batch) out.append(piece);
    idle = run;
    return decode(out.bytes, 0, out.length);
  };
  const masked = (interest: Interest): Interest =>
    mask ? { ...interest, viewKey: JSON.stringify([interest.viewKey, mask.text]), finish } : interest;
  if (!test) return [masked(own)];

  const asked = test.compiled.selections[0]!.where!;
  const tested = (interest: Interest): Interest => ({
    ...interest,
    testKey: JSON.stringify([interest.testKey, test.text]),
    compile() {
      const compiled = interest.compile();
      const { selection } = compiled;
      return {
        ...compiled,
        selection: { ...selection, where: selection.where ? all([selection.where, asked]) : asked },
      };
    },
  });
  // The route sends neither what it has reshaped away nor the name of a match.
  const seesOnlyWhatIsSent = own.viewKey === '' && !hasLeaf(asked, 'label') && !hasLeaf(asked, 'key');
  return seesOnlyWhatIsSent ? [masked(tested(own))] : [own, masked(tested(interestIn('$[*]', {}, job.query)))];
}
