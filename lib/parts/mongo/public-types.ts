type Value = null | boolean | number | bigint | string | Date | readonly Value[] | { readonly [name: string]: Value };

interface Operators {
  readonly $eq?: Value;
  readonly $ne?: Value;
  readonly $gt?: Value;
  readonly $gte?: Value;
  readonly $lt?: Value;
  readonly $lte?: Value;
  readonly $in?: readonly (Value | RegExp)[];
  readonly $nin?: readonly (Value | RegExp)[];
  readonly $exists?: boolean | number;
  readonly $type?: string | number | readonly (string | number)[];
  readonly $all?: readonly (Value | RegExp | Pick<Operators, '$elemMatch'>)[];
  readonly $size?: number;
  readonly $elemMatch?: Operators | Filter;
  readonly $regex?: string | RegExp;
  readonly $options?: string;
  readonly $mod?: readonly (number | bigint)[];
  readonly $not?: Operators | RegExp;
}

/** A MongoDB filter. Each key is a dotted path, or `$and`, `$or` or `$nor`. */
export interface Filter {
  readonly [path: string]: Value | RegExp | Operators | readonly Filter[] | undefined;
}

/** A MongoDB projection: dotted paths, all with 1 or all with 0. `_id` stays unless it has 0. */
export interface Projection {
  readonly [path: string]: number | boolean | Projection;
}
