// Finds the subschema that a reference names. Nothing is ever fetched.

import { QueryError } from '../../core/support/errors.js';

export type Json = Readonly<Record<string, unknown>>;

/** A subschema, with what it inherits from those around it. */
export interface Site {
  readonly json: unknown;
  readonly base: string;
  /** The year, or the number of an older draft. */
  readonly draft: number;
  readonly pointer: string;
}

/** The base of a schema that has no `$id`, so that relative ids and references still meet. */
const NO_BASE = 'schema:///';
const DRAFTS = /^https?:\/\/json-schema\.org\/draft(?:-0([467])|\/(2019|2020)-\d\d)\/schema#?$/;
const MAPS = ['$defs', 'definitions', 'properties', 'patternProperties', 'dependentSchemas', 'dependencies'];
const NOT_SCHEMAS = ['enum', 'const', 'default', 'examples'];
const MAX_NESTING = 512;

export function invalid({ pointer }: Pick<Site, 'pointer'>, cause: string, advice?: string): QueryError {
  const error = new QueryError('', 0, { cause });
  const message = `${cause}, at ${JSON.stringify(pointer)} in the schema.${advice ? ` ${advice}` : ''}`;
  return Object.assign(error, {
    code: 'INVALID_SCHEMA',
    message,
    stack: error.stack?.replace(error.message, () => message),
  });
}

export function isObject(value: unknown): value is Json {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export class Registry {
  readonly root: Site;
  readonly #byUri = new Map<string, Site>();
  /** By the URI of a resource. `$recursiveAnchor` has the empty name. */
  readonly #dynamic = new Map<string, Map<string, Site>>();
  readonly #unread: [string, unknown][];
  readonly #draft: number;

  constructor(json: unknown, draft: number, others: Json) {
    this.#unread = Object.entries(others);
    this.root = this.#read(NO_BASE, json, draft, '#');
    this.#draft = this.root.draft;
  }

  dynamicAnchorsIn(base: string): ReadonlyMap<string, Site> | undefined {
    return this.#dynamic.get(base);
  }

  /** The subschema at some keys below another. */
  below(parent: Site, json: unknown, ...keys: (string | number)[]): Site {
    const pointer =
      parent.pointer + keys.map((key) => `/${String(key).replaceAll('~', '~0').replaceAll('/', '~1')}`).join('');
    return siteOf(json, parent.base, parent.draft, pointer);
  }

  resolve(from: Site, reference: unknown): { site: Site; fragment: string } {
    const [uri, fragment] = typeof reference === 'string' ? split(reference, from) : [];
    if (uri === undefined || fragment === undefined) throw invalid(from, 'A reference must be a string');
    if (!this.#byUri.has(uri)) {
      for (const [name, json] of this.#unread.splice(0))
        this.#read(split(name, this.root, NO_BASE)[0], json, this.#draft, `${name}#`);
    }
    const isPointer = fragment === '' || fragment.startsWith('/');
    let site = this.#byUri.get(isPointer ? uri : `${uri}#${fragment}`);
    for (const token of isPointer ? fragment.split('/').slice(1) : []) {
      const key = token.replaceAll('~1', '/').replaceAll('~0', '~');
      site =
        site && Object.hasOwn(Object(site.json), key) ? this.below(site, (site.json as Json)[key], key) : undefined;
    }
    if (site) return { site, fragment };
    const advice = this.#byUri.has(uri) ? undefined : 'Nothing is fetched, so give that schema in the option schemas.';
    throw invalid(from, `The reference ${JSON.stringify(reference)} leads nowhere`, advice);
  }

  #read(uri: string, json: unknown, draft: number, pointer: string): Site {
    const site = siteOf(json, uri, draft, pointer);
    this.#name(uri, site);
    this.#index(site, '', 0);
    return site;
  }

  #name(uri: string, site: Site): void {
    if (!this.#byUri.has(uri)) this.#byUri.set(uri, site);
  }

  #index(site: Site, outerBase: string, depth: number): void {
    const { json, base, draft } = site;
    if (!isObject(json)) return;
    if (depth > MAX_NESTING) throw invalid({ pointer: '#' }, `The schema is more than ${MAX_NESTING} levels deep`);
    if (base !== outerBase) this.#name(base, site);
    const id = idOf(json, draft);
    const dynamic = draft === 2020 ? json.$dynamicAnchor : draft === 2019 && json.$recursiveAnchor === true && '';
    for (const anchor of [id?.split('#')[1], json.$anchor, dynamic])
      if (anchor && typeof anchor === 'string') this.#name(`${base}#${anchor}`, site);
    if (typeof dynamic === 'string' && (dynamic !== '' || base !== outerBase))
      this.#dynamic.set(base, (this.#dynamic.get(base) ?? new Map()).set(dynamic, site));
    for (const [keyword, value] of Object.entries(json)) {
      if (typeof value !== 'object' || value === null || NOT_SCHEMAS.includes(keyword)) continue;
      if (!Array.isArray(value) && !MAPS.includes(keyword))
        this.#index(this.below(site, value, keyword), base, depth + 1);
      else
        for (const [key, each] of Object.entries(value))
          if (isObject(each)) this.#index(this.below(site, each, keyword, key), base, depth + 1);
    }
  }
}

function siteOf(json: unknown, base: string, outerDraft: number, pointer: string): Site {
  if (!isObject(json)) return { json, base, draft: outerDraft, pointer };
  const [, old, year = old] = (typeof json.$schema === 'string' && DRAFTS.exec(json.$schema)) || [];
  const draft = year ? Number(year) : outerDraft;
  const id = idOf(json, draft);
  return { json, base: id === undefined ? base : split(id, { pointer }, base)[0], draft, pointer };
}

/** Up to draft 7, all that stands beside `$ref` is ignored. */
function idOf(json: Json, draft: number): string | undefined {
  const id = draft === 4 ? json.id : json.$id;
  return typeof id === 'string' && (draft > 7 || json.$ref === undefined) ? id : undefined;
}

function split(
  reference: string,
  site: Pick<Site, 'pointer'>,
  base = (site as Site).base,
): [uri: string, fragment: string] {
  const at = reference.includes('#') ? reference.indexOf('#') : reference.length;
  try {
    return [at === 0 ? base : new URL(reference.slice(0, at), base).href, decodeURIComponent(reference.slice(at + 1))];
  } catch {
    throw invalid(site, `${JSON.stringify(reference)} is no URI`);
  }
}
