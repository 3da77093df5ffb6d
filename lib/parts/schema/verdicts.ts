// The keywords that go by a container's children, or by the verdicts of other subschemas.

import type { Failure, Frame } from './frame.js';
import type { Complain } from './scalar.js';
import { closureOf, type Subschema } from './subschema.js';

export interface Judge {
  /** The subschema at hand fails for a reason of its own. */
  complain(keyword: string, reason: string, cause?: Failure): void;
  /** It fails because another has. */
  inherit(failure: Failure): void;
}

export function checkCounts({ counts }: Subschema, { isArray, count }: Frame, complain: Complain): void {
  const [name, what] = isArray ? ['Items', 'items'] : ['Properties', 'members'];
  const [least = 0, most = Infinity] = [counts?.[`min${name}`], counts?.[`max${name}`]];
  if (count < least) complain(`min${name}`, `must have at least ${least} ${what}`);
  if (count > most) complain(`max${name}`, `must have at most ${most} ${what}`);
}

export function checkContains({ contains, counts }: Subschema, found: number, complain: Complain): void {
  if (!contains) return;
  const [least = 1, most = Infinity] = [counts?.minContains, counts?.maxContains];
  if (found < least)
    complain(
      least === 1 ? 'contains' : 'minContains',
      `must have at least ${least} of the items that contains asks for`,
    );
  if (found > most) complain('maxContains', `must have at most ${most} of the items that contains asks for`);
}

export function checkRequired({ required }: Subschema, frame: Frame, complain: Complain): void {
  for (const { keyword, given, names } of required) {
    if (given !== undefined && !frame.has(given)) continue;
    for (const name of names) if (!frame.has(name)) complain(keyword, `must have the member ${JSON.stringify(name)}`);
  }
}

/** What is certain as soon as other subschemas have failed, even while the value is open. */
export function settle(subschema: Subschema, frame: Frame, judge: Judge): void {
  for (const each of subschema.allOf) {
    const failure = frame.failureOf(each);
    if (failure) judge.inherit(failure);
  }
  settleChoice('anyOf', subschema.anyOf, frame, judge);
  settleChoice('oneOf', subschema.oneOf, frame, judge);
  const { condition, alternative } = subschema;
  const otherwise = condition && alternative && frame.failureOf(alternative);
  if (otherwise && frame.failureOf(condition)) judge.inherit(otherwise);
}

/** What is certain only at the value's end. */
export function conclude(subschema: Subschema, frame: Frame, judge: Judge): void {
  const { oneOf, not, condition, consequent, dependents } = subschema;
  if (oneOf.length > 1 && oneOf.filter((each) => !frame.failureOf(each)).length > 1)
    judge.complain('oneOf', 'must satisfy only one of the schemas in oneOf');
  if (not && !frame.failureOf(not)) judge.complain('not', 'must not satisfy the schema in not');
  const failure = consequent && !frame.failureOf(condition!) && frame.failureOf(consequent);
  if (failure) judge.inherit(failure);
  for (const [name, each] of dependents)
    if (frame.has(name) && frame.failureOf(each)) judge.inherit(frame.failureOf(each)!);
  const debts = frame.findings?.debts;
  if (debts && (subschema.unevaluatedItems || subschema.unevaluatedProperties)) {
    const { subschemas } = frame.state;
    const applying = new Set(closureOf([subschema], (each) => appliedBy(each, frame)));
    for (const { owner, evaluators, failure } of debts.values()) {
      if (subschemas[owner] === subschema && !evaluators.some((i) => applying.has(subschemas[i]!)))
        judge.inherit(failure);
    }
  }
}

function settleChoice(keyword: string, branches: Subschema[], frame: Frame, judge: Judge): void {
  let furthest: Failure | undefined;
  for (const each of branches) {
    const own = frame.failureOf(each);
    if (!own) return;
    const failure = own.cause ?? own;
    if (!furthest || (failure.reached - furthest.reached || failure.location.depth - furthest.location.depth) > 0)
      furthest = failure;
  }
  if (!furthest || frame.found.decided?.has(branches)) return;
  frame.found.decided = (frame.found.decided ?? new Set()).add(branches);
  judge.complain(keyword, `must satisfy one of the schemas in ${keyword}`, furthest);
}

/** Those whose evaluations count for it. Where a failure is one of its own anyway, that is not made a second one. */
function appliedBy(
  { allOf, anyOf, oneOf, condition, consequent, alternative, dependents }: Subschema,
  frame: Frame,
): Subschema[] {
  const conditional = condition && (frame.failureOf(condition) ? [alternative ?? []] : [condition, consequent ?? []]);
  return [
    ...allOf,
    ...[...anyOf, ...oneOf].filter((each) => !frame.failureOf(each)),
    ...(conditional ?? []).flat(),
    ...dependents.flatMap(([name, each]) => (frame.has(name) ? each : [])),
  ];
}
