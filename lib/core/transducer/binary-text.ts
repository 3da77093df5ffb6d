// How the kernel's binary is written in a string. Most of its bytes are small, and are one character each. The others
// are two, the first of which says which range the second is in. This gzips a tenth smaller than hexadecimal digits, and
// far smaller than Base64, which does not keep to the boundaries of bytes.

const FIRST_CHARACTER = 35;
const RANGE = 90;

export function toText(binary: Uint8Array): string {
  const codes = [...binary].flatMap((byte) =>
    byte < RANGE ? byte : [RANGE - 1 + Math.floor(byte / RANGE), byte % RANGE],
  );
  return codes.map((code) => String.fromCharCode(FIRST_CHARACTER + code)).join('');
}

export function fromText(text: string): Uint8Array<ArrayBuffer> {
  const binary = new Uint8Array(text.length);
  let length = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at) - FIRST_CHARACTER;
    binary[length++] = code < RANGE ? code : (code - RANGE + 1) * RANGE + text.charCodeAt(++at) - FIRST_CHARACTER;
  }
  return binary.subarray(0, length);
}
