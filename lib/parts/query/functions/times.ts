// A time is milliseconds since 1970. `Date.parse` is not used: it takes February 30, and reads no zone as the local one.

import { DURATION_ADVICE, durationOf, UNITS } from '../../../core/support/durations.js';
import { isNumeric } from '../algebra/scalars.js';
import type { Value } from '../algebra/values.js';
import { floorToMultiple, numberOf } from './numbers.js';

/** RFC 3339. The seconds, the zone, and the zone's colon or minutes may be missing, as other formats leave them out. */
const TIME = /^\d{4}-\d\d-\d\d(?:[Tt ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:[Zz]|[+-]\d\d(?::?\d\d)?)?)?$/;
const DAYS_IN_MONTH = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
/** The furthest from 1970 that a `Date` reaches. */
export const MAX_TIME = 8.64e15;

export function checkSize(size: Value): string | undefined {
  const isValid = typeof size === 'string' ? durationOf(size) : isNumeric(size) && size > 0;
  return isValid ? undefined : `The size must be a number or a duration, and more than 0. ${DURATION_ADVICE}`;
}

export function timeOf(x: Value): number | bigint | undefined {
  if (typeof x !== 'string') return numberOf(x) as number | bigint | undefined;
  if (!TIME.test(x)) return undefined;
  const day = dayOf(twoDigits(x, 0) * 100 + twoDigits(x, 2), twoDigits(x, 5), twoDigits(x, 8));
  const clock = x.length > 10 ? clockOf(x) : 0;
  return day === undefined || clock === undefined ? undefined : day * UNITS.d + clock;
}

function twoDigits(text: string, at: number): number {
  return text.charCodeAt(at) * 10 + text.charCodeAt(at + 1) - 0x30 * 11;
}

/** Days since 1970. Years are counted from March, so that a leap day is the last of its year. */
function dayOf(year: number, month: number, day: number): number | undefined {
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  if (day < 1 || day > (DAYS_IN_MONTH[month - 1] ?? 0) + Number(month === 2 && isLeap)) return undefined;
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return years * 365 + leapDays + Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 719_469;
}

/** The milliseconds from midnight in UTC. Digits beyond those are cut off, as `Date` does. */
function clockOf(text: string): number | undefined {
  const hasSeconds = text[16] === ':';
  const hour = twoDigits(text, 11);
  const minute = twoDigits(text, 14);
  const second = hasSeconds ? twoDigits(text, 17) : 0;
  let at = hasSeconds ? 19 : 16;
  let fraction = 0;
  if (text[at] === '.') {
    for (let unit = 100; ++at < text.length && text[at]! >= '0' && text[at]! <= '9'; unit = (unit / 10) | 0) {
      fraction += (text.charCodeAt(at) - 0x30) * unit;
    }
  }
  const zoneHour = at + 1 < text.length ? twoDigits(text, at + 1) : 0;
  const zoneMinute = at + 3 < text.length ? twoDigits(text, text.length - 2) : 0;
  if (hour > 23 || minute > 59 || second > 60 || zoneHour > 23 || zoneMinute > 59) return undefined;
  const zone = (zoneHour * 60 + zoneMinute) * (text[at] === '-' ? -1 : 1);
  return (hour * 60 + minute - zone) * UNITS.m + second * UNITS.s + fraction;
}

/** Neighbouring records tend to fall in the same bucket, and writing a time costs far more than reading one. */
let last = { time: Number.NaN, text: '' };

export function iso(x: Value): string | undefined {
  const time = timeOf(x);
  if (typeof time !== 'number' || Math.abs(time) > MAX_TIME) return undefined;
  if (time !== last.time) last = { time, text: new Date(time).toISOString() };
  return last.text;
}

export function bucket(x: Value, size: Value): Value {
  if (isNumeric(size)) return floorToMultiple(x, size);
  const duration = typeof size === 'string' ? durationOf(size) : undefined;
  return duration === undefined ? undefined : iso(floorToMultiple(timeOf(x), duration));
}
