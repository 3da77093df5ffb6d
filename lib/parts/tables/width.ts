// How many cells of a terminal a text takes.

const ASCII = /^[ -~]*$/;
/** Emoji, and the blocks that Unicode's East Asian Width calls wide or fullwidth. */
const WIDE =
  /\p{Emoji_Presentation}|\ufe0f|[\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\ua960-\ua97f\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{16fe0}-\u{1b2ff}\u{20000}-\u{3fffd}]/u;
const INVISIBLE = /^[\p{Mn}\p{Me}\p{Cf}]+$/u;
/** Splitting a text takes more than linear time, and no terminal has room for more. */
const MAX_MEASURED = 1024;

let segmenter: Intl.Segmenter | undefined;

function* characters(text: string): Generator<[character: string, width: number]> {
  segmenter ??= new Intl.Segmenter();
  for (const { segment } of segmenter.segment(text.slice(0, MAX_MEASURED))) {
    yield [segment, INVISIBLE.test(segment) ? 0 : WIDE.test(segment) ? 2 : 1];
  }
}

export function widthOf(text: string): number {
  if (ASCII.test(text) || text.length > MAX_MEASURED) return text.length;
  return [...characters(text)].reduce((sum, [, width]) => sum + width, 0);
}

/** The longest beginning that takes no more cells. */
export function cutTo(text: string, most: number): string {
  let [kept, room] = ['', most];
  for (const [character, width] of characters(text)) {
    room -= width;
    if (room < 0) break;
    kept += character;
  }
  return kept;
}
