// Maps stream-json's tokens to the paper's events, as its section 5 does for Jackson's.

import type { Dfa } from '../../core/automaton/dfa.js';
import { InputError, type InputErrorCode, LimitError, type Problem } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import { admitsInner } from '../../core/transducer/nested.js';
import { type Label, ROOT, Transducer } from '../../core/transducer/paper.js';
import type { Nested } from '../../core/types.js';

/** A token of stream-json. */
export interface Token {
  readonly name: string;
  readonly value?: unknown;
}

interface InnerMatch {
  readonly from: number;
  to: number | undefined;
  readonly depth: number;
}

/** The packed token that may follow the end of a streamed value, and repeats it. */
const TWINS: Readonly<Record<string, string>> = { endString: 'stringValue', endNumber: 'numberValue' };
/** What a held token costs beside its text. */
const TOKEN_BYTES = 32;

export class TokenSelector {
  readonly #transducer: Transducer;
  readonly #nested: Nested;
  readonly #limits: Limits;
  /** A longer name is none of the query's, so no more of a streamed one is kept. */
  readonly #longestName: number;
  /** For each open node, the next index if it is an array. */
  readonly #open: (number | undefined)[] = [];
  #name = '';
  #inName = false;
  #twin: string | undefined;
  #twinIsOutput = false;
  #count = 0;

  // Under nested: 'all', the tokens of the inner matches wait here, and each inner match is a stretch of them.
  #held: Token[] = [];
  #heldBytes = 0;
  #waiting: InnerMatch[] = [];
  readonly #openInner: InnerMatch[] = [];
  /** Set if the last value to end was an inner match, which its twin then belongs to as well. */
  #lastEnded: InnerMatch | undefined;

  constructor(dfa: Dfa, nested: Nested, limits: Limits) {
    this.#transducer = new Transducer(dfa);
    this.#nested = nested;
    this.#limits = limits;
    this.#longestName = 0;
    for (const { names } of dfa.states) {
      for (const name of names.keys()) this.#longestName = Math.max(this.#longestName, name.length);
    }
  }

  /** Whether `token` is part of a match. Afterwards, `released` may have more. */
  accept(token: Token): boolean {
    this.#count++;
    const isTwin = token.name === this.#twin;
    this.#twin = undefined;
    if (isTwin) {
      if (this.#lastEnded) this.#lastEnded.to = this.#keep(token);
      else this.#hold(token);
      return this.#twinIsOutput;
    }

    switch (token.name) {
      case 'startObject':
      case 'startArray':
        if (this.#open.length >= this.#limits.maxDepth) {
          throw new LimitError(
            'maxDepth',
            `Containers are nested more than ${this.#open.length} deep, at token ${this.#count}`,
          );
        }
        return this.#begin(token);
      case 'startString':
      case 'startNumber':
        return this.#begin(token);
      case 'endObject':
      case 'endArray':
      case 'endString':
      case 'endNumber':
        this.#hold(token);
        this.#twin = TWINS[token.name];
        this.#twinIsOutput = this.#end();
        return this.#twinIsOutput;
      case 'stringValue':
      case 'numberValue':
      case 'trueValue':
      case 'falseValue':
      case 'nullValue':
        this.#begin(token);
        return this.#end();
      default:
        this.#readName(token);
        this.#hold(token);
        return this.#transducer.state === 'generate';
    }
  }

  /** Whether inner matches are ready, their outer match having ended. */
  get hasReleased(): boolean {
    return this.#waiting.length > 0 && this.#transducer.state === 'evaluate';
  }

  *released(): Generator<readonly Token[]> {
    const [held, waiting] = [this.#held, this.#waiting];
    this.#held = [];
    this.#heldBytes = 0;
    this.#waiting = [];
    for (const { from, to } of waiting) yield held.slice(from, to);
  }

  finish(): void {
    if (this.#open.length > 0) throw this.#error('TRUNCATED_INPUT', { cause: 'The tokens end inside a value' });
  }

  #begin(token: Token): boolean {
    const output = this.#transducer.begin(this.#nextLabel());
    this.#open.push(token.name === 'startArray' ? 0 : undefined);
    if (this.#transducer.state === 'error') {
      const isAdmitted = admitsInner(this.#nested, (code, problem) => this.#error(code, problem));
      this.#transducer.resume();
      if (isAdmitted) {
        const inner = { from: this.#held.length, to: undefined, depth: this.#open.length };
        this.#waiting.push(inner);
        this.#openInner.push(inner);
      }
    }
    this.#hold(token);
    return output;
  }

  #end(): boolean {
    if (this.#open.length === 0) {
      throw this.#error('INVALID_JSON', { cause: 'A token ends a value that has not begun' });
    }
    this.#lastEnded = this.#openInner.at(-1)?.depth === this.#open.length ? this.#openInner.pop() : undefined;
    if (this.#lastEnded) this.#lastEnded.to = this.#held.length;
    this.#open.pop();
    return this.#transducer.end();
  }

  #nextLabel(): Label {
    const top = this.#open.length - 1;
    if (top < 0) return ROOT;
    return this.#open[top] === undefined ? this.#name : this.#open[top]++;
  }

  #readName({ name, value }: Token): void {
    if (name === 'startKey') this.#name = '';
    if (name === 'startKey' || name === 'endKey') this.#inName = name === 'startKey';
    if (name === 'stringChunk' && this.#inName && this.#name.length <= this.#longestName) this.#name += value;
    if (name === 'keyValue') this.#name = value as string;
  }

  #hold(token: Token): void {
    if (this.#openInner.length > 0) this.#keep(token);
  }

  #keep(token: Token): number {
    this.#heldBytes += TOKEN_BYTES + (typeof token.value === 'string' ? token.value.length : 0);
    const { maxHeldBytes } = this.#limits;
    if (this.#heldBytes > maxHeldBytes) {
      throw new LimitError(
        'maxHeldBytes',
        `Inner matches need more than ${maxHeldBytes} bytes, at token ${this.#count}`,
      );
    }
    return this.#held.push(token);
  }

  /** Tokens have no bytes or lines, so they are counted instead. */
  #error(code: InputErrorCode, problem: Problem): InputError {
    return new InputError(
      code,
      problem,
      { offset: this.#count - 1, line: 1, column: this.#count },
      `token ${this.#count}`,
    );
  }
}
