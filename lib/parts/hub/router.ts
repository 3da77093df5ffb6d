import type { Job } from '../../core/job.js';
import type { Chunk } from '../../core/types.js';
import type { Delivery, Evaluation, Test, View } from './evaluation.js';
import type { Compiled, Interest } from './interest.js';
import { type Link, List } from './list.js';
import type { Published } from './log.js';
import type { Filing } from './probe.js';
import { RecordReader } from './reader.js';
import { type Read, SharedReads, wantedByView, withLeavesOf } from './reads.js';
import { type Filed, TestIndex } from './test-index.js';

const ROOT: Test['path'] = [];

/** A test, and the members who have it. */
export class Group extends List<Member> implements Test, Filed<Group> {
  readonly key: string;
  readonly path: Test['path'];
  where: Test['where'];
  readonly isList: boolean;
  readonly nested: Test['nested'];
  reads!: readonly Read<Group>[];
  filing: Filing<Group> | undefined;
  guard: Filed<Group>['guard'];
  isUnindexed = false;
  foundIn = 0;

  constructor(key: string, { selection, isList, nested }: Compiled) {
    super();
    this.key = key;
    this.path = selection.path.length > 0 ? selection.path : ROOT;
    this.where = selection.where;
    this.isList = isList;
    this.nested = nested;
  }
}

interface SharedView extends View {
  readonly key: string;
  readonly reads: readonly Read<Group>[];
  users: number;
}

/** Whatever gets deliveries. The router sets its fields. */
export abstract class Member implements Link<Member> {
  previous: Member | undefined;
  next: Member | undefined;
  router: Router | undefined;
  group!: Group;
  view!: SharedView;
  /** The number of the first record that it gets from the router, or -1 while it gets none. */
  from = -1;

  abstract receive(delivery: Delivery): void;
}

/**
 * A client's test must see the matches as the route would send them. If the route reshapes them, the test runs in a
 * router of its own, which gets the matches of each record as an array.
 */
class Relay extends Member {
  readonly key: string;
  readonly inner: Router;

  constructor(key: string, job: Job) {
    super();
    this.key = key;
    this.inner = new Router(job, this);
    this.from = 0;
  }

  receive(delivery: Delivery): void {
    let { record, texts, error } = delivery;
    try {
      this.inner.route(`[${texts}]`, record);
    } catch (cause) {
      // A reshaped match may pass a limit that its record was within.
      error = cause;
    }
    if (!error) return;
    for (const member of this.inner.members())
      if (isDue(member, record)) member.receive({ record, texts: [], error, events: undefined });
  }
}

/** Holds the standing queries, and gives each record to the members who want it. */
export class Router {
  readonly reads: SharedReads<Group>;
  readonly #job: Job;
  readonly #index: TestIndex<Group>;
  readonly #groups = new Map<string, Group>();
  readonly #views = new Map<string, SharedView>();
  readonly #relays = new Map<string, Relay>();
  /** It is set if the records come from another router. */
  readonly #source: Relay | undefined;
  #reader: RecordReader<Group> | undefined;
  /** A member may catch up from inside a delivery, so that needs a reader of its own. */
  #replayer: RecordReader<Group> | undefined;

  /** `job` is for one record of plain JSON. */
  constructor(job: Job, source?: Relay) {
    this.#job = job;
    this.#source = source;
    this.reads = new SharedReads(job.query.limits);
    this.#index = new TestIndex(this.reads, job.query.limits);
  }

  get reader(): RecordReader<Group> {
    this.#reader ??= new RecordReader(this.#job, this.reads);
    return this.#reader;
  }

  /** `second` is an interest in the array of what the first gives. If this throws, nothing has changed. */
  join(member: Member, interest: Interest, second?: Interest): void {
    if (second) return void this.#joinRelay(member, interest, second);
    const view = this.#viewFor(interest);
    view.users++;
    try {
      member.group = this.#groups.get(interest.testKey) ?? this.#addGroup(interest);
    } catch (error) {
      this.#release(view);
      throw error;
    }
    member.view = view;
    member.router = this;
    member.group.add(member);
  }

  leave(member: Member): void {
    const { group, view } = member;
    member.router = undefined;
    member.from = -1;
    group.remove(member);
    this.#release(view);
    if (group.size > 0) return;
    this.#groups.delete(group.key);
    this.#index.remove(group);
    if (this.#source) this.#source.router!.#prune(this.#source);
  }

  members(): Member[] {
    const members: Member[] = [];
    for (const group of this.#groups.values()) {
      for (let member = group.first; member; member = member.next)
        for (const each of member instanceof Relay ? member.inner.members() : [member]) members.push(each);
    }
    return members;
  }

  /** For a record that is known to be valid. */
  route(json: Chunk, record: Published): void {
    const { reader } = this;
    reader.whole(json, (evaluation) => this.deliver(reader, evaluation, record));
  }

  /** Members may join and leave meanwhile. */
  deliver({ plan }: RecordReader<Group>, evaluation: Evaluation, record: Published): void {
    const groups = this.#index.candidates(evaluation.tape, evaluation.root, plan);
    for (let group = groups.pop(); group; group = groups.pop()) {
      if (group.size === 0) continue;
      const nodes = evaluation.matchesOf(group, record);
      if (nodes.length === 0 && !evaluation.hasFailed) continue;
      let [view, delivery] = [undefined as View | undefined, undefined as Delivery | undefined];
      for (let member = group.first; member; member = member.next) {
        if (!isDue(member, record)) continue;
        if (member.view !== view) delivery = evaluation.deliveryOf(member.view, nodes, record);
        view = member.view;
        member.receive(delivery!);
      }
    }
  }

  /** What one member would have got of a record. */
  replay({ group, view }: Member, json: string, record: Published): Delivery {
    const before = this.#source && this.#source.router!.replay(this.#source, json, record);
    if (before?.texts.length === 0) return before;
    let delivery!: Delivery;
    this.#replayer ??= new RecordReader(this.#job, this.reads);
    this.#replayer.whole(before ? `[${before.texts}]` : json, (evaluation) => {
      delivery = evaluation.deliveryOf(view, evaluation.matchesOf(group, record), record);
    });
    return before?.error ? { ...delivery, error: delivery.error ?? before.error } : delivery;
  }

  #addGroup({ testKey, compile }: Interest): Group {
    const compiled = compile();
    const { selection, mayFailOnRejected } = compiled;
    const group = new Group(testKey, compiled);
    this.#index.add(group, selection, mayFailOnRejected ? { path: selection.path } : selection);
    group.where &&= withLeavesOf(group.reads, group.where);
    this.#groups.set(testKey, group);
    return group;
  }

  #viewFor({ viewKey: key, compile, finish }: Interest): SharedView {
    let view = this.#views.get(key);
    if (!view) {
      const selection = { ...compile().selection, where: undefined };
      view = { key, selection, finish, reads: this.reads.acquire(wantedByView(selection)), users: 0 };
      this.#views.set(key, view);
    }
    return view;
  }

  #release(view: SharedView): void {
    if (--view.users > 0) return;
    this.#views.delete(view.key);
    this.reads.release(view.reads);
  }

  #joinRelay(member: Member, interest: Interest, second: Interest): void {
    const key = JSON.stringify([interest.testKey, interest.viewKey]);
    const relay = this.#relays.get(key) ?? new Relay(key, this.#job);
    if (!relay.router) this.join(relay, interest);
    this.#relays.set(key, relay);
    try {
      relay.inner.join(member, second);
    } finally {
      this.#prune(relay);
    }
  }

  #prune(relay: Relay): void {
    if (relay.inner.#groups.size > 0) return;
    this.#relays.delete(relay.key);
    this.leave(relay);
  }
}

function isDue({ from }: Member, { number }: Published): boolean {
  return from >= 0 && from <= number;
}
