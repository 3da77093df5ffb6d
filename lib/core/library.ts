import { CORE_OPTIONS, checkChoice, type Option, type Topic } from './options.js';
import type { Language, OutputFactory, Part, Planner, Stages } from './part.js';
import { PATHS } from './path/language.js';
import { DEFAULT_LIMITS, type Limits } from './support/limits.js';
import { nearest, warnOnce } from './support/warnings.js';

type Values = Readonly<Record<string, unknown>>;

/** The options of some topics, and their defaults. */
interface Table {
  readonly options: readonly (readonly [string, Option])[];
  readonly defaults: Values;
}

/** The core with some parts. */
export class Library {
  readonly parts: readonly Part[];
  readonly languages = new Map<string, Language>([['jsonpath', PATHS]]);
  readonly formats = new Map<string, OutputFactory>();
  readonly stages: readonly Stages[];
  readonly planner: Planner | undefined;
  readonly transcoderFor: Part['transcoderFor'];
  /** A sentence on where to find what this library lacks. If it is set, an unknown option is an error and not a warning. */
  readonly elsewhere: string | undefined;
  readonly #options = new Map(Object.entries(CORE_OPTIONS));
  readonly #tables = new Map<readonly Topic[], Table>();

  constructor(parts: readonly Part[], elsewhere?: string) {
    this.parts = parts;
    this.elsewhere = elsewhere;
    this.stages = parts.flatMap(({ stages }) => stages ?? []);
    this.planner = parts.find(({ planner }) => planner)?.planner;
    this.transcoderFor = parts.find(({ transcoderFor }) => transcoderFor)?.transcoderFor;
    for (const part of parts) {
      const { options = {}, choices = {}, formats = {} } = part;
      for (const [name, option] of Object.entries(options)) this.#options.set(name, option);
      for (const [name, factory] of Object.entries(formats)) this.formats.set(name, factory);
      for (const [name, more] of [...Object.entries(choices), ['output', Object.keys(formats)] as const]) {
        const option = this.#options.get(name)!;
        this.#options.set(name, { ...option, choices: [...option.choices!, ...more] });
      }
      this.learn(part);
    }
  }

  /** Adds a part's languages. The function for a language calls this, so that other programs can do without its code. */
  learn({ languages = {} }: Part): void {
    for (const [name, language] of Object.entries(languages)) this.languages.set(name, language);
  }

  /** `topics` has to be a constant. */
  tableOf(topics: readonly Topic[]): Table {
    let table = this.#tables.get(topics);
    if (!table) {
      const options = [...this.#options].filter(([, { topic }]) => topics.includes(topic));
      table = { options, defaults: Object.fromEntries(options.map(([name, option]) => [name, option.default])) };
      this.#tables.set(topics, table);
    }
    return table;
  }

  /** Checks the given options of some topics, and lays them over `base` or the defaults. Gives `base` if none differs. */
  resolve<T>(given: object, topics: readonly Topic[], base?: T, limits: Limits = DEFAULT_LIMITS): T {
    const { options, defaults } = this.tableOf(topics);
    const before = (base ?? defaults) as Values;
    let result: Record<string, unknown> | undefined;
    for (const [name, option] of options) {
      let value = (given as Values)[name];
      if (value === undefined) continue;
      if (option.choices) checkChoice(name, value, option.choices, this.elsewhere && ` ${this.elsewhere}`);
      const context = { name, limits: ((result ?? before).limits as Limits) ?? limits, library: this };
      if (option.resolve) value = option.resolve(value, before[name] as never, context);
      if (value === before[name]) continue;
      result ??= { ...before };
      result[name] = value;
      for (const [other, { exclusive }] of option.exclusive ? options : []) {
        if (other === name || exclusive !== option.exclusive) continue;
        if ((given as Values)[other] !== undefined) throw new TypeError(`${name} and ${other} cannot be combined.`);
        result[other] = undefined;
      }
    }
    return (result ?? before) as T;
  }

  /** Every function may be given the same object, so an option of any of them is known to all. */
  checkNames(given: unknown): void {
    if (typeof given === 'string')
      this.#complain('The options must be an object.', ' A string in their place is ignored.');
    if (typeof given !== 'object') return;
    for (const name in given) {
      if (this.#options.has(name) || given[name as never] === undefined) continue;
      const advice = `The nearest is '${nearest(name, [...this.#options.keys()])}'.`;
      this.#complain(
        `The option ${JSON.stringify(name)} is not known${this.elsewhere ? '' : ', and is ignored'}. ${advice}`,
      );
    }
  }

  #complain(message: string, consequence = ''): void {
    if (this.elsewhere) throw new TypeError(`${message} ${this.elsewhere}`);
    warnOnce(message + consequence);
  }
}
