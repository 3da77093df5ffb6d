import type { Supply } from '../../io/driver.js';
import { Items } from '../../io/items.js';
import type { HubMatch, Subscription } from './public-types.js';
import type { Subscriber } from './subscriber.js';

/** A subscriber as its caller sees it. */
export class OpenSubscription implements Subscription {
  readonly #subscriber: Subscriber;
  #items: Items<HubMatch, HubMatch> | undefined;

  constructor(subscriber: Subscriber) {
    this.#subscriber = subscriber;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<HubMatch>> {
    return this.#iterator.next();
  }

  return(): Promise<IteratorResult<HubMatch>> {
    return this.#iterator.return();
  }

  close(): void {
    this.#subscriber.end();
  }

  get #iterator(): Items<HubMatch, HubMatch> {
    this.#items ??= new Items(supplyOf(this.#subscriber), undefined, (match) => match);
    return this.#items;
  }
}

function supplyOf(subscriber: Subscriber): Supply<HubMatch> {
  return {
    get isOver() {
      return subscriber.hasEnded;
    },
    take() {
      const delivery = subscriber.take();
      if (!delivery && subscriber.failure) throw subscriber.failure.error;
      return delivery && subscriber.matchesIn(delivery);
    },
    request: () => subscriber.wait(),
    accept() {},
    close: () => subscriber.discard(),
  };
}
