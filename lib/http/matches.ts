// `request.matches`. Its run begins when it is first read, so that a handler can still give options for its request.

import { FULL } from '../api/preset.js';
import type { RunOptions, Topic } from '../core/options.js';
import type { AnyMatch } from '../core/output/values.js';
import { warnOnce } from '../core/support/warnings.js';
import type { Match } from '../core/types.js';
import { supplyOf } from '../io/driver.js';
import { Items } from '../io/items.js';
import { Rest, regroup } from '../io/regroup.js';
import type { Opened } from '../io/sources.js';
import { discarded } from './errors.js';
import type { Matches } from './options.js';

export type Asked = Partial<Pick<RunOptions, 'each' | 'onInvalid' | 'size'>>;

/** Runs the route's query on a source. */
export type Reader = (source: Opened, asked: Asked) => AsyncGenerator<readonly AnyMatch[], void>;

const TOPICS: readonly Topic[] = ['source', 'values', 'batches'];

export function matchesFrom(source: Opened, read: Reader, signal: AbortSignal | undefined): Matches {
  let items: Items<AnyMatch, Match<string>> | undefined;
  let isRead = false;
  const begin = (given: object, opened = source) => {
    const unknown = Object.keys(given).find((name) => !['each', 'onInvalid', 'size'].includes(name));
    if (unknown)
      throw new TypeError(`request.matches has no option '${unknown}'. Its options are each, onInvalid and size.`);
    const { each, onInvalid, size } = FULL.resolve<RunOptions>(given, TOPICS);
    if (isRead) throw discarded();
    isRead = true;
    return { batches: read(opened, { ...(each && { each }), ...(onInvalid && { onInvalid }) }), size };
  };
  const iterator = () => {
    items ??= new Items(supplyOf(begin({}).batches, source), signal, (match) => match as Match<string>);
    return items;
  };
  return {
    [Symbol.asyncIterator]: iterator,
    next: () => iterator().next(),
    return: () => iterator().return(),
    values: (given = {}) => new Items(supplyOf(begin(given).batches, source), signal, ({ value }) => value),
    batches(given = {}) {
      const rest = new Rest();
      const { batches, size } = begin(given, rest.holdingBack(source));
      return new Items(supplyOf(regroup(batches, size, rest), source), signal, (group) => group);
    },
  } as Matches;
}

/** The same matches, with each error changed. */
export function withErrors(matches: Matches, change: (error: unknown) => unknown): Matches {
  async function* changed<T>(items: () => AsyncIterable<T>): AsyncGenerator<T> {
    try {
      yield* items();
    } catch (error) {
      throw change(error);
    }
  }
  return Object.assign(
    changed(() => matches),
    {
      values: (given?: never) => changed(() => matches.values(given)),
      batches: (given?: never) => changed(() => matches.batches(given)),
    },
  ) as Matches;
}

/** Any loop over these throws. */
export function failingMatches(createError: () => Error): Matches {
  const items = () => ({ [Symbol.asyncIterator]: items, next: () => Promise.reject(createError()) });
  return { [Symbol.asyncIterator]: items, values: items, batches: items } as Matches;
}

/** The property `matches` until a `select` sets it. Programs test for it, so it stays undefined, and warns. */
export const NO_SELECT = {
  configurable: true,
  get(): undefined {
    warnOnce(
      "request.matches is undefined, since the route has no select, as in { request: { select: '$.items[*]' } }.",
    );
  },
  set(this: object, value: Matches): void {
    Object.defineProperty(this, 'matches', { value, configurable: true, enumerable: true, writable: true });
  },
};
