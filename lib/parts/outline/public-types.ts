/** The values at one path of the input. */
export interface OutlineRow {
  /** A query for them. */
  path: string;
  count: number;
  types: Partial<Record<'object' | 'array' | 'string' | 'number' | 'boolean' | 'null', number>>;
}
