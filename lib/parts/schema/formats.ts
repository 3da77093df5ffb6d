export type Format = (text: string) => boolean;

const DATE = /^(\d{4})-(\d\d)-(\d\d)$/;
const TIME = /^([01]\d|2[0-3]):([0-5]\d):([0-5]\d|60)(?:\.\d+)?(?:z|([+-])([01]\d|2[0-3]):([0-5]\d))$/i;
const DURATION = /^P(?:\d+W|(?=\d|T)(?:\d+Y)?(?:\d+M)?(?:\d+D)?(?:T(?=\d)(?:\d+H)?(?:\d+M)?(?:\d+S)?)?)$/;
const LABEL = /^(?!-)[a-z\d-]{1,63}(?<!-)$/i;
const ATOM = /^[\w!#$%&'*+/=?^`{|}~-]+$/;
const OCTET = /^(?:0|[1-9]\d{0,2})$/;
const SCHEME = /^[a-z][a-z\d+.-]*:/i;
const NOT_IN_URI = /[^\w.~:/?#[\]@!$&'()*+,;=%-]|%(?![\da-f]{2})/i;
const MINUTES_PER_DAY = 1440;

function date(text: string): boolean {
  const [, year = 0, month = 0, day = 0] = DATE.exec(text)?.map(Number) ?? [];
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return day >= 1 && day <= ([31, isLeap ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month - 1] ?? 0);
}

/** A leap second is the last of a day in UTC. */
function time(text: string): boolean {
  const [whole, hour, minute, second, sign, hours = 0, minutes = 0] = TIME.exec(text) ?? [];
  const offset = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
  return (
    whole !== undefined &&
    (second !== '60' || (Number(hour) * 60 + Number(minute) - offset + 1) % MINUTES_PER_DAY === 0)
  );
}

function hostname(text: string): boolean {
  return (
    text.length <= 254 &&
    text
      .replace(/\.$/, '')
      .split('.')
      .every((label) => LABEL.test(label))
  );
}

function ipv4(text: string): boolean {
  const parts = text.split('.', 5);
  return parts.length === 4 && parts.every((part) => OCTET.test(part) && Number(part) < 256);
}

function ipv6(text: string): boolean {
  const last = text.lastIndexOf(':') + 1;
  const halves = (ipv4(text.slice(last)) ? `${text.slice(0, last)}0:0` : text).split('::', 3);
  const groups = halves.flatMap((half) => (half === '' ? [] : half.split(':', 9)));
  const isComplete = halves.length === 1 ? groups.length === 8 : halves.length === 2 && groups.length < 8;
  return isComplete && groups.every((group) => /^[\da-f]{1,4}$/i.test(group));
}

function email(text: string): boolean {
  const at = text.lastIndexOf('@');
  return (
    at > 0 &&
    hostname(text.slice(at + 1)) &&
    text
      .slice(0, at)
      .split('.')
      .every((atom) => ATOM.test(atom))
  );
}

export const FORMATS: Readonly<Record<string, Format>> = {
  date,
  time,
  'date-time': (text) => /[Tt]/.test(text[10] ?? '') && date(text.slice(0, 10)) && time(text.slice(11)),
  duration: (text) => DURATION.test(text),
  email,
  hostname,
  ipv4,
  ipv6,
  uri: (text) => SCHEME.test(text) && !NOT_IN_URI.test(text),
  uuid: (text) => /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text),
};
