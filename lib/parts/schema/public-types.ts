import type { StandardSchema } from '../../core/types.js';

export type JsonSchema = Record<string, unknown>;

declare const COMPILED: unique symbol;

/** A compiled JSON Schema. It is a Standard Schema too. `T` is taken on trust. */
export interface Schema<T = unknown> extends StandardSchema<T> {
  readonly [COMPILED]: true;
}

export interface SchemaOptions {
  /** For a schema without `$schema`. Default: `'2020-12'`. */
  readonly draft?: '2020-12' | '2019-09' | '7' | '6' | '4' | undefined;
  /** Other schemas, by their URIs. Nothing is ever fetched. */
  readonly schemas?: Readonly<Record<string, unknown>> | undefined;
  /** Whether to assert `format`. An object of functions adds to the known formats. Default: `false`. */
  readonly formats?: boolean | Readonly<Record<string, (text: string) => boolean>> | undefined;
}
