// Node's TextDecoder has ICU's tables, which depart from the WHATWG Encoding Standard in a few code pages. The right
// tables would outweigh this library, so a wrong character is corrected where it tells the right one, and refused
// where it does not.

interface Departure {
  /** Bytes that show whether this platform departs, and what the standard makes of them. */
  readonly probe: readonly [bytes: readonly number[], text: string];
  readonly corrected?: Readonly<Record<string, string>>;
  /** As members of a character class. */
  readonly refused?: string;
}

const CONTROLS = '\x80-\x9f';
const PRIVATE_USE = '\ue000-\uf8ff';
const ROTATED: Departure = { probe: [[0x7f], '\x7f'], corrected: { '\x1a': '\x7f', '\x1c': '\x1a', '\x7f': '\x1c' } };

const DEPARTURES: Readonly<Record<string, Departure>> = {
  big5: { probe: [[0xf9, 0xfe], '\uffed'], corrected: { '\u2593': '\uffed' }, refused: CONTROLS + PRIVATE_USE },
  'euc-jp': { probe: [[0x80], '\ufffd'], refused: `${CONTROLS}\xa2\xa3\xac` },
  'euc-kr': { probe: [[0x8c, 0x63], '\ub620'], refused: CONTROLS + PRIVATE_USE },
  ibm866: ROTATED,
  'koi8-u': { probe: [[0xae], '\u045e'], corrected: { '\u255d': '\u045e', '\u256c': '\u040e' } },
  shift_jis: ROTATED,
  'windows-874': { probe: [[0xdb], '\ufffd'], refused: PRIVATE_USE },
  'windows-1253': { probe: [[0xaa], '\ufffd'], refused: '\xaa' },
};

/** What to do to the platform's decoding of `encoding`. A refused character becomes U+FFFD. */
export function correctionOf(encoding: string): (text: string) => string {
  const { probe, corrected = {}, refused = '' } = DEPARTURES[encoding] ?? {};
  if (!probe || new TextDecoder(encoding).decode(Uint8Array.from(probe[0])) === probe[1]) return (text) => text;
  const wrong = new RegExp(`[${Object.keys(corrected).join('')}${refused}]`, 'g');
  return (text) => text.replace(wrong, (character) => corrected[character] ?? '\ufffd');
}
