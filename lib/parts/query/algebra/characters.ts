import { firstWhere } from '../../../core/support/search.js';

/** The code points from the first to the second, inclusive. */
export type Range = readonly [number, number];

/** What one step of a pattern accepts. Asking costs no more for a set that was written at great length. */
export class CharacterSet {
  /** Ascending, and apart from each other. */
  readonly #ranges: [number, number][] = [];
  /** The platform knows the Unicode categories. It is only ever shown one character. */
  readonly #categories: readonly RegExp[];
  readonly #isNegated: boolean;
  readonly #ignoresCase: boolean;

  constructor(items: readonly (Range | RegExp)[], isNegated = false, ignoresCase = false) {
    this.#ignoresCase = ignoresCase;
    const ranges = items.filter((item): item is Range => !(item instanceof RegExp));
    for (const [low, high] of ranges.sort(([a], [b]) => a - b)) {
      const last = this.#ranges.at(-1);
      if (last && low <= last[1] + 1) last[1] = Math.max(last[1], high);
      else this.#ranges.push([low, high]);
    }
    this.#categories = [...new Set(items.filter((item) => item instanceof RegExp))];
    this.#isNegated = isNegated;
  }

  /** In a matcher's steps. */
  get cost(): number {
    return (4 + 16 * this.#categories.length) * (this.#ignoresCase ? 4 : 1);
  }

  /** Its one character, if that is plain to see. */
  get sole(): string | undefined {
    const [[low, high] = [], other] = this.#ranges;
    const isPlain = !this.#isNegated && !this.#ignoresCase && this.#categories.length === 0 && !other;
    return isPlain && low !== undefined && low === high ? String.fromCodePoint(low) : undefined;
  }

  has(point: number): boolean {
    const isListed = this.#lists(point) || (this.#ignoresCase && otherCasesOf(point).some((each) => this.#lists(each)));
    return isListed !== this.#isNegated;
  }

  #lists(point: number): boolean {
    const ranges = this.#ranges;
    const range = ranges[firstWhere(ranges.length, (i) => ranges[i]![1] >= point)];
    return (
      (range !== undefined && range[0] <= point) ||
      this.#categories.some((category) => category.test(String.fromCodePoint(point)))
    );
  }
}

function otherCasesOf(point: number): number[] {
  const character = String.fromCodePoint(point);
  return [character.toLowerCase(), character.toUpperCase()].flatMap((other) =>
    [...other].length === 1 ? other.codePointAt(0)! : [],
  );
}
