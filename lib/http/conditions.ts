// The option `when`: which of a policy's filters apply to one exchange.

import { undecided } from './errors.js';
import { merge, type Policy } from './policy.js';

export type Condition = (request: never) => unknown;

/** Each function is asked once for an exchange, however many filters are nested. */
const answers = new WeakMap<object, Map<Condition, boolean>>();

/**
 * The filters that apply, as one policy, or nothing if none does. Throws an error with status 500 for an answer that is
 * neither true nor false. With `inDoubt` such a filter applies instead.
 */
export function applying(policy: Policy, subject: unknown, inDoubt = false): Policy | undefined {
  if (!policy.when && !policy.members?.some(({ when }) => when)) return policy;
  const members = (policy.members ?? [policy]).filter(({ when }) => !when || holds(when, subject as object, inDoubt));
  return members.reduce<Policy | undefined>(merge, undefined);
}

/** The same for a response, whose policy has the steps that clients have asked for, or only a share of the steps. */
export function applyingToResponse(policy: Policy, subject: unknown, status: number): Policy {
  // The answer to a client who has not been let in must stay what it is, though `when` may need a user.
  const inDoubt = status >= 300;
  const own = applying(policy, subject, inDoubt);
  if (own === policy) return policy;
  const steps = policy.steps.filter(({ when }) => !when || holds(when, subject as object, inDoubt));
  const { given, options, limits } = own ?? policy;
  return { ...policy, steps, given, limits, options: { ...options, output: policy.options.output && options.output } };
}

function holds(when: Condition, subject: object, inDoubt: boolean): boolean {
  const known = answers.get(subject) ?? answers.set(subject, new Map()).get(subject)!;
  try {
    const answer = known.get(when) ?? when(subject as never);
    if (typeof answer === 'boolean') return known.set(when, answer).get(when)!;
    // Its rejection must not end the process.
    Promise.resolve(answer).catch(() => {});
    throw new TypeError('when must give true or false, at once.');
  } catch (cause) {
    if (inDoubt) return true;
    throw undecided(cause);
  }
}
