import type { Replacer } from '../engine/options.js';
import { compilePaths } from '../engine/paths.js';
import { compileQuery } from '../engine/query.js';
import { resolveLimits } from '../support/limits.js';
import { ClientQueries } from './client-queries.js';
import { optionsFor } from './content.js';
import { unfilterable } from './errors.js';
import { askForWholeBody, type RequestHead } from './head.js';
import { assemble, type JobName, type Operation, operation } from './operations.js';
import { checkKeys, type ResponseOptions, refuseLoneTake, separate } from './options.js';
import { type Framework, Outgoing, type RouteSettings } from './outgoing.js';

/** A route's `response` option, checked and compiled. */
export class ResponseFilter {
  readonly #settings: RouteSettings;
  readonly #operations: Operation[] = [];
  readonly #parameters: { readonly job: JobName; readonly queries: ClientQueries }[] = [];

  constructor(given: ResponseOptions, framework: Framework) {
    checkKeys('sluice.response', given);
    const { drop, keep, extract, keepParam, extractParam, ...rest } = given;
    const { compiling, listing, running } = separate({ ...rest, replace: discreet(rest.replace) }, extract, drop);
    const [operations, parameters] = [this.#operations, this.#parameters];
    if (drop !== undefined) operations.push(operation('drop', compilePaths(drop, compiling), running));
    if (keep !== undefined) operations.push(operation('keep', compilePaths(keep, compiling), running));
    if (extract !== undefined) operations.push(operation('extract', compileQuery(extract, listing), running));
    if (keepParam !== undefined) {
      parameters.push({ job: 'keep', queries: new ClientQueries(keepParam, 'union', given.limits) });
    }
    if (extractParam !== undefined) {
      parameters.push({ job: 'extract', queries: new ClientQueries(extractParam, 'list', given.limits) });
    }
    if (operations.length + parameters.length === 0) {
      throw new TypeError('sluice.response needs extract, keep, drop, extractParam or keepParam.');
    }
    refuseLoneTake(running, keep ?? extract ?? keepParam ?? extractParam);
    this.#settings = { options: running, maxHeldBytes: resolveLimits(given.limits).maxHeldBytes, ...framework };

    // Whatever is wrong with the options shows now, not at the first request.
    const standIns = parameters.map(({ job }) => operation(job, compileQuery('$', {}), running));
    assemble([...operations, ...standIns], optionsFor(running, running.input ?? 'ndjson'), 'ndjson');
  }

  /** What applies to every response of the route, even one that is sent before `admit`. */
  begin(): Outgoing {
    return new Outgoing(this.#settings, this.#operations);
  }

  /** Before the handler runs: adds the client's own queries, or throws if they are not acceptable. */
  admit(request: RequestHead, outgoing: Outgoing): void {
    const search = this.#parameters.length > 0 ? /\?([^#]*)/.exec(request.url)?.[1] : undefined;
    for (const { job, queries } of search ? this.#parameters : []) {
      const query = queries.in(new URLSearchParams(search));
      if (query) outgoing.addFromClient(operation(job, query, this.#settings.options));
    }
    if (!outgoing.isEmpty) askForWholeBody(request, this.#settings.codecs);
  }
}

/** The error of a function may quote the match, as that of `JSON.parse` does, and a framework may send its message. */
function discreet(replace: ResponseOptions['replace']): ResponseOptions['replace'] {
  if (typeof replace !== 'function') return replace;
  return (...args: Parameters<Replacer>) => {
    try {
      return replace(...args);
    } catch (error) {
      throw unfilterable(error);
    }
  };
}
