// A mask as Google's APIs have them, such as `total,items(id,author/name,tags/*)`.

import { Lexer } from '../../core/path/lexer.js';
import { LimitError } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';

/** What is kept of an object. A mask without any member keeps the whole value. */
export interface Mask {
  readonly members: readonly { readonly name: string | undefined; readonly mask: Mask }[];
}

/** A backslash takes the meaning from the character behind it. */
const NAME = /(?:[^,/()\\]|\\.)+/suy;
const WHOLE: Mask = { members: [] };

/** A member without a name stands for every member. */
export function parseMask(text: string, { maxQueryLength, maxQueryDepth }: Limits): Mask {
  if (text.length > maxQueryLength)
    throw new LimitError('maxQueryLength', `The mask is longer than ${maxQueryLength} characters`);
  const lexer: Lexer = new Lexer(text);

  function list(depth: number): Mask {
    const members = [member(depth)];
    while (lexer.eat(',')) members.push(member(depth));
    return { members };
  }

  function member(depth: number): Mask['members'][number] {
    if (depth > maxQueryDepth)
      throw new LimitError('maxQueryDepth', `The mask is more than ${maxQueryDepth} levels deep`);
    const written = lexer.read(NAME)?.replace(/^ +|(?<!\\) +$/g, '') || lexer.expected('a name');
    const name = written === '*' ? undefined : written.replace(/\\(.)/gsu, '$1').toWellFormed();
    if (lexer.eat('/')) return { name, mask: { members: [member(depth + 1)] } };
    if (!lexer.eat('(')) return { name, mask: WHOLE };
    const mask = list(depth + 1);
    if (!lexer.eat(')')) lexer.expected('"," or ")"');
    lexer.skipBlanks();
    return { name, mask };
  }

  const mask = list(0);
  return lexer.next === '' ? mask : lexer.expected('","');
}
