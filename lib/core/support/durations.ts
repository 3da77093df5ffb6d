import { Cache } from './cache.js';

export const UNITS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const DURATION = /^(\d{1,9}(?:\.\d{1,9})?)(ms|s|m|h|d)$/;
/** A timer that is set for longer fires at once. */
export const MAX_DELAY_MS = 2 ** 31 - 1;
const MAX_CACHED = 64;

export const DURATION_ADVICE = "A duration is a number and ms, s, m, h or d, as in '500ms' or '10s'.";

const durations = new Cache<string, number>(MAX_CACHED);

/** In milliseconds, which must be whole. */
export function durationOf(text: string): number | undefined {
  const known = durations.get(text);
  if (known !== undefined) return known;
  const [, amount, unit] = DURATION.exec(text) ?? [];
  const duration = Number((Number(amount) * UNITS[unit as keyof typeof UNITS]).toPrecision(15));
  if (!Number.isSafeInteger(duration)) return undefined;
  durations.set(text, duration);
  return duration;
}

/** For an option that is a text such as '10s', or milliseconds. */
export function millisecondsOf(name: string, given: unknown, least = 0): number {
  const duration = typeof given === 'string' ? durationOf(given) : given;
  if (typeof duration === 'number' && duration >= least) return duration;
  throw new TypeError(`${name} must be a duration${least > 0 ? ' of more than 0' : ''}. ${DURATION_ADVICE}`);
}
