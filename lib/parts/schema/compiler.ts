// From the JSON of a schema to subschemas. Whatever is wrong with it shows here, before any input.

import { LimitError } from '../../core/support/errors.js';
import { DEFAULT_LIMITS } from '../../core/support/limits.js';
import { compileJavaScript } from '../query/patterns/javascript.js';
import { decimalOf } from './decimals.js';
import type { Format } from './formats.js';
import { invalid, isObject, type Json, type Registry, type Site } from './registry.js';
import { type AnyPattern, type Bound, closureOf, keyOfValue, Subschema, TYPES, Type } from './subschema.js';

const COUNTS = ['Length', 'Items', 'Properties', 'Contains'].flatMap((what) => [`min${what}`, `max${what}`]);
/** Dynamic references may need a copy of a subschema for each way that leads to it. */
const MAX_SUBSCHEMAS = 500_000;
const PATTERN_LIMITS = { ...DEFAULT_LIMITS, maxPatternSize: 200_000 };

/** For each dynamic anchor, the outermost resource on the way here that has it. */
type DynamicScope = ReadonlyMap<string, Site>;

export class SchemaCompiler {
  readonly #registry: Registry;
  readonly #formats: Readonly<Record<string, Format>>;
  readonly #known = new Map<string, Subschema>();
  readonly #patterns = new Map<string, AnyPattern>();
  readonly #unread: [Subschema, Site, DynamicScope][] = [];

  constructor(registry: Registry, formats: Readonly<Record<string, Format>>) {
    this.#registry = registry;
    this.#formats = formats;
  }

  compile(): Subschema {
    const root = this.#subschemaAt(this.#registry.root, new Map());
    for (let next = this.#unread.pop(); next; next = this.#unread.pop()) this.#read(...next);
    closureOf(
      this.#known.values(),
      (each) => each.inPlace,
      (each) => {
        throw invalid(each, 'A reference leads back to itself without going into the value');
      },
    );
    return root;
  }

  #subschemaAt(site: Site, outer: DynamicScope): Subschema {
    const anchors = this.#registry.dynamicAnchorsIn(site.base);
    const scope = anchors ? new Map([...anchors, ...outer]) : outer;
    const key =
      scope.size > 0
        ? JSON.stringify([site.pointer, Array.from(scope.values(), ({ pointer }) => pointer).sort()])
        : site.pointer;
    let subschema = this.#known.get(key);
    if (!subschema) {
      if (this.#known.size >= MAX_SUBSCHEMAS)
        throw new LimitError('maxStates', `The schema has more than ${MAX_SUBSCHEMAS} subschemas`);
      subschema = new Subschema(this.#known.size, site.pointer);
      this.#known.set(key, subschema);
      this.#unread.push([subschema, site, scope]);
    }
    return subschema;
  }

  #read(to: Subschema, site: Site, scope: DynamicScope): void {
    const { json, draft } = site;
    to.isTrue = json === true;
    if (json === false) to.types = 0;
    if (typeof json === 'boolean') return;
    if (!isObject(json)) throw invalid(site, 'A schema must be an object, true or false');
    if (json.$ref !== undefined) to.allOf.push(this.#subschemaAt(this.#registry.resolve(site, json.$ref).site, scope));
    if (json.$ref !== undefined && draft <= 7) return;
    const dynamic = draft === 2020 ? json.$dynamicRef : draft === 2019 ? json.$recursiveRef : undefined;
    if (dynamic !== undefined) {
      const { site: target, fragment } = this.#registry.resolve(site, dynamic);
      const isAnchor = this.#registry.dynamicAnchorsIn(target.base)?.get(fragment)?.json === target.json;
      to.allOf.push(this.#subschemaAt((isAnchor && scope.get(fragment)) || target, scope));
    }
    this.#readAssertions(to, json, site);
    this.#readApplicators(to, json, site, scope);
  }

  #readAssertions(to: Subschema, json: Json, site: Site): void {
    const get = getterFor(json, site);
    const isType = (name: unknown) => TYPES.has(name);
    const type = get('type', `one of ${[...TYPES.keys()].join(', ')}, or an array of those`, (each) =>
      [each].flat().every(isType),
    );
    if (type !== undefined)
      to.types = [type]
        .flat()
        .reduce((bits: number, name) => bits | TYPES.get(name)!, json.nullable === true ? Type.Null : 0);
    const choices = {
      enum: get<unknown[]>('enum', 'an array', Array.isArray),
      const: site.draft > 4 && json.const !== undefined && [json.const],
    };
    for (const [keyword, values] of Object.entries(choices)) {
      if (values)
        to.choices.push({
          keyword,
          keys: new Set(values.map(keyOfValue)),
          types: values.reduce((bits: number, each) => bits | typeOfValue(each), 0),
        });
    }
    const bound = (keyword: string, side: number, isExclusive: boolean): Bound | undefined => {
      const value = get(keyword, 'a number', (each) => Number.isFinite(each) || typeof each === 'bigint');
      return value === undefined
        ? undefined
        : { keyword, text: String(value), decimal: decimalOf(String(value)), side, isExclusive };
    };
    for (const [keyword, exclusive, side] of [
      ['minimum', 'exclusiveMinimum', 1],
      ['maximum', 'exclusiveMaximum', -1],
    ] as const) {
      // Draft 4 and OpenAPI 3.0 have a flag in place of the second bound.
      const second = typeof json[exclusive] === 'boolean' ? undefined : bound(exclusive, side, true);
      for (const each of [bound(keyword, side, json[exclusive] === true), second]) if (each) to.bounds.push(each);
    }
    to.multipleOf = bound('multipleOf', 0, false);
    if (to.multipleOf && to.multipleOf.decimal.sign <= 0) throw invalid(site, 'multipleOf must be more than 0');
    for (const keyword of COUNTS) {
      const count = get(
        keyword,
        'a whole number from 0',
        (each) => Number.isInteger(Number(each)) && typeof each !== 'string' && Number(each) >= 0,
      );
      if (count !== undefined && (site.draft > 7 || !keyword.endsWith('Contains')))
        to.counts = { ...to.counts, [keyword]: Number(count) };
    }
    const [pattern, name] = ['pattern', 'format'].map((keyword) =>
      get<string>(keyword, 'a string', (each) => typeof each === 'string'),
    );
    if (pattern !== undefined) to.pattern = this.#patternOf(pattern, site);
    if (name !== undefined && Object.hasOwn(this.#formats, name)) to.format = { name, test: this.#formats[name]! };
    to.uniqueItems = get('uniqueItems', 'true or false', (each) => typeof each === 'boolean') === true;
    const names = get<string[]>('required', 'an array of names', isNames);
    if (names) to.required.push({ keyword: 'required', names });
  }

  #readApplicators(to: Subschema, json: Json, site: Site, scope: DynamicScope): void {
    const [get, { draft }] = [getterFor(json, site), site];
    const at = (value: unknown, ...keys: (string | number)[]) =>
      this.#subschemaAt(this.#registry.below(site, value, ...keys), scope);
    const one = (keyword: string, since = 4) =>
      draft >= since && json[keyword] !== undefined ? at(json[keyword], keyword) : undefined;
    const list = (keyword: string) =>
      get<unknown[]>(
        keyword,
        'an array of schemas',
        (each) => Array.isArray(each) && (each.length > 0 || keyword === 'items'),
      )?.map((each, i) => at(each, keyword, i)) ?? [];
    const entries = (keyword: string) =>
      Object.entries(get<Json>(keyword, 'an object', isObject) ?? {}).filter(([, each]) => each !== undefined);

    if (json.properties !== undefined)
      to.properties = new Map(entries('properties').map(([name, each]) => [name, at(each, 'properties', name)]));
    to.patternProperties = entries('patternProperties').map(([source, each]) => [
      this.#patternOf(source, site),
      at(each, 'patternProperties', source),
    ]);
    to.additionalProperties = one('additionalProperties');
    to.unevaluatedProperties = one('unevaluatedProperties', 2019);
    to.propertyNames = one('propertyNames', 6);
    for (const keyword of draft > 7 ? ['dependencies', 'dependentRequired', 'dependentSchemas'] : ['dependencies']) {
      for (const [given, each] of entries(keyword)) {
        if (isNames(each)) to.required.push({ keyword, given, names: each });
        else to.dependents.push([given, at(each, keyword, given)]);
      }
    }
    const isTuple = Array.isArray(json.items);
    if (isTuple && draft === 2020)
      throw invalid(site, 'In draft 2020-12, items is one schema', "Use prefixItems, or the option draft: '7'.");
    to.prefixItems = isTuple ? list('items') : draft === 2020 ? list('prefixItems') : [];
    to.items = one(isTuple ? 'additionalItems' : 'items');
    to.unevaluatedItems = one('unevaluatedItems', 2019);
    to.contains = one('contains', 6);
    to.containsEvaluates = draft === 2020;
    to.allOf = [...to.allOf, ...list('allOf')];
    to.anyOf = list('anyOf');
    to.oneOf = list('oneOf');
    to.not = one('not');
    to.condition = one('if', 7);
    if (to.condition) [to.consequent, to.alternative] = [one('then'), one('else')];
  }

  #patternOf(source: string, site: Site): AnyPattern {
    const known = this.#patterns.get(source);
    if (known) return known;
    const own = ['u', ''].map((flags) => attempt(() => new RegExp(source, flags))).find(Boolean);
    if (!own) throw invalid(site, `${JSON.stringify(source)} is no regular expression`);
    const refuse = (cause: string): never => {
      throw new SyntaxError(cause);
    };
    const pattern = attempt(() => compileJavaScript(source, '', PATTERN_LIMITS, refuse)) ?? own;
    this.#patterns.set(source, pattern);
    return pattern;
  }
}

function attempt<T>(compile: () => T): T | undefined {
  try {
    return compile();
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

function getterFor(json: Json, site: Site) {
  return <T = unknown>(keyword: string, what: string, isValid: (value: unknown) => boolean): T | undefined => {
    const value = json[keyword];
    if (value === undefined || isValid(value)) return value as T;
    throw invalid(site, `${keyword} must be ${what}`);
  };
}

function isNames(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((name) => typeof name === 'string');
}

function typeOfValue(value: unknown): number {
  return TYPES.get(value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value) ?? Type.Number;
}
