import { InputError, Unplaced } from '../../support/errors.js';

/** A decision rests on one of several members with this name, and another could overturn it. */
export function repeatedName(name: string | number): Unplaced {
  const problem = {
    cause: `The name ${JSON.stringify(name)} is repeated with another value, which could overturn a filter's decision`,
  };
  return new Unplaced((place) => new InputError('REPEATED_NAME', problem, place));
}
