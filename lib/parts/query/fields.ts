import { checkDotted } from './dotted.js';

export interface FieldStatement {
  readonly name: string;
  readonly text: string;
  /** The text is a dotted path rather than an expression. */
  readonly isDotted: boolean;
}

/** Fields as the command has them. It mixes the two kinds, and an object would put the names that are integers first. */
export class FieldList {
  readonly fields: readonly FieldStatement[];

  constructor(fields: readonly FieldStatement[]) {
    this.fields = fields;
  }
}

/** `fields` is the value of the option of that name, or of one that is given in the same way. */
export function statementsOf(option: string, fields: unknown): readonly FieldStatement[] {
  if (fields instanceof FieldList) return fields.fields;
  const given: [string, string][] =
    fields instanceof Map ? [...fields] : typeof fields === 'object' && fields ? Object.entries(fields) : [];
  if (given.length === 0 || given.some((pair) => pair.some((text) => typeof text !== 'string'))) {
    const paths = option === 'fields' || option === 'group' ? "an array of dotted paths, as in ['user.id'], or " : '';
    throw new TypeError(
      `${option} must be ${paths}${option.includes(' ') ? 'an expression' : 'an object of expressions'}.`,
    );
  }
  if (!Array.isArray(fields)) return given.map(([name, text]) => ({ name, text, isDotted: false }));
  const seen = new Set<string>();
  const twice = fields.find((path) => seen.size === seen.add(path).size);
  if (twice !== undefined) throw new TypeError(`${option} has ${JSON.stringify(twice)} twice.`);
  for (const path of fields) checkDotted(path);
  return fields.map((path) => ({ name: path, text: path, isDotted: true }));
}
