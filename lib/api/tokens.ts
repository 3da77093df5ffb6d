import type { Transform } from 'node:stream';
import { actsOnMatches } from '../core/compiled-query.js';
import { compileQuery } from '../core/query.js';
import type { Process } from '../core/run.js';
import type { QueryInput } from '../core/types.js';
import { Pump } from '../io/pump.js';
import { type Token, TokenSelector } from '../parts/tokens/selector.js';
import { FULL } from './preset.js';
import type { CompileOptions } from './types.js';

export interface TokenOptions extends CompileOptions {
  readonly mode?: 'low-latency' | undefined;
  readonly signal?: AbortSignal | undefined;
}

/**
 * stream-json tokens in, the tokens of the matched subtrees out. It stands where `pick` would, and needs no
 * WebAssembly. Named queries act as one, since a token has no room for a name.
 */
export function selectTokens(query: QueryInput, options: TokenOptions = {}): Transform {
  if (options.mode !== undefined && options.mode !== 'low-latency') {
    throw new TypeError("selectTokens supports only mode: 'low-latency'. The other modes need bytes.");
  }
  const compiled = compileQuery(FULL, query, { ...options, mode: 'low-latency' });
  if (actsOnMatches(FULL, compiled.options) || compiled.selections[0]?.scalar || compiled.plan('union').evaluator) {
    throw new TypeError('selectTokens goes by labels alone, so it takes no where, fields, projection or JPath test.');
  }
  const selector = new TokenSelector(compiled.plan('union').machine, compiled.nested, compiled.limits);
  return new Pump(new TokenProcess(selector), { objectMode: true, signal: options.signal });
}

class TokenProcess implements Process<Token, Token> {
  readonly done = false;
  readonly #selector: TokenSelector;

  constructor(selector: TokenSelector) {
    this.#selector = selector;
  }

  *write(token: Token): Generator<readonly Token[]> {
    if (this.#selector.accept(token)) yield [token];
    if (this.#selector.hasReleased) yield* this.#selector.released();
  }

  *end(): Generator<readonly Token[]> {
    this.#selector.finish();
    yield [];
  }
}
