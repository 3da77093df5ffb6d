// Writes a row straight from its marks, past the tape and the agenda. That takes a plan that tests nothing and whose
// fields are only names, and a record that lies whole in the window. Benchmark: "CSV of every record".

import { EventKind, NodeWord } from '../kernel/layout.js';
import type { Holding } from '../plan/plan.js';
import type { Slab } from '../support/bytes.js';
import { NodePath } from '../transducer/listener.js';
import { EVENT_WORDS } from '../transducer/scanner.js';
import type { RowWriter } from './rows.js';

/** Each member has a slot for every name, so there must not be many. */
const MAX_NAMES = 256;

/** A member on the way to a field, as it was last seen. */
class Member {
  readonly parent: Member | undefined;
  /** By the number of the name. */
  readonly members: (Member | undefined)[];
  /** Counts up through all records, so a member that is older than its parent belongs to an earlier one. */
  age = 0;
  from = 0;
  to = 0;

  constructor(parent: Member | undefined, nameCount: number) {
    this.parent = parent;
    this.members = Array.from({ length: nameCount }, () => undefined);
  }
}

export class Shortcut {
  readonly #names: readonly number[];
  readonly #record: Member;
  readonly #fields: readonly Member[];
  readonly #writer: RowWriter;
  #age = 0;

  static for(holding: Holding, writer: RowWriter): Shortcut | undefined {
    const { routes, conditions, names, isCoarse } = holding;
    const { fields, rest, turn, mayNest } = routes[0]!;
    const arePlain = fields!.every(
      ({ nodes, isList }) => !isList && !nodes.origin && nodes.path.every(({ kind }) => kind === 'last'),
    );
    const isPlain = routes.length === 1 && conditions.length === 0 && rest.length === 0 && !turn && !mayNest;
    return arePlain && isPlain && !isCoarse && names.size <= MAX_NAMES ? new Shortcut(holding, writer) : undefined;
  }

  private constructor({ roles, routes, names }: Holding, writer: RowWriter) {
    this.#names = roles.map(({ name }) => name);
    this.#record = new Member(undefined, names.size);
    this.#writer = writer;
    this.#fields = routes[0]!.fields!.map(({ nodes }) =>
      nodes.path.reduce((parent, step) => {
        const name = names.get((step as { name: string }).name)!;
        parent.members[name] ??= new Member(parent, names.size);
        return parent.members[name];
      }, this.#record),
    );
  }

  /** Takes a candidate's first mark. Returns the mark behind its last, or `first` if that is not before `last`. */
  read(marks: Int32Array, first: number, last: number, text: Slab, offset: number): number {
    let open: Member | undefined;
    let end: number;
    let mark = first;
    do {
      if (mark >= last) return first;
      if (marks[mark] === EventKind.End) {
        end = marks[mark + 1]!;
        open!.to = marks[mark + 2]!;
        open = open!.parent;
        mark += EVENT_WORDS;
      } else {
        const member = open ? open.members[this.#names[marks[mark + 3]!]!]! : this.#record;
        end = marks[mark + NodeWord.EndOffset]!;
        member.age = ++this.#age;
        member.from = marks[mark + 2]!;
        member.to = marks[mark + NodeWord.EndText]!;
        if (end < 0) open = member;
        mark += NodeWord.Count;
      }
    } while (open);

    const fields = this.#fields;
    this.#writer.begin(0, offset + marks[first + 1]!, NodePath.ROOT);
    for (let field = 0; field < fields.length; field++) {
      let member = fields[field]!;
      while (member.parent && member.age > member.parent.age) member = member.parent;
      if (!member.parent) this.#writer.cell(field, text, fields[field]!.from, fields[field]!.to);
    }
    this.#writer.end(offset + end, 1);
    return mark;
  }
}
