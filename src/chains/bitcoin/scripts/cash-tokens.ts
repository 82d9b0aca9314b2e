// CashTokens (CHIP-2022-02): a Bitcoin Cash output keeps its tokens in the script field, in front of the script.

const TOKEN_MARKER = 0xef;
const CATEGORY_BYTES = 32;

const CAPABILITY_BITS = 0x0f;
const MAX_CAPABILITY = 2;
const HAS_AMOUNT = 0x10;
const HAS_NFT = 0x20;
const HAS_COMMITMENT = 0x40;
const RESERVED = 0x80;

function areValidFlags(flags: number): boolean {
  if (flags & RESERVED) return false;
  return flags & HAS_NFT ? (flags & CAPABILITY_BITS) <= MAX_CAPABILITY : flags === HAS_AMOUNT;
}

/** The number at `at` and where it ends. Digits past 2^53 are lost, but no length that large fits a script. */
function readCompactSize(bytes: Uint8Array, at: number): { value: number; next: number } {
  if (bytes[at] < 0xfd) return { value: bytes[at], next: at + 1 };
  const next = at + 1 + (2 << (bytes[at] - 0xfd));
  return { value: bytes.subarray(at + 1, next).reduceRight((value, digit) => value * 256 + digit, 0), next };
}

/** Where the script starts: after the tokens, or at `start` if there are none or they cannot be read. */
export function skipTokenPrefix(bytes: Uint8Array, start: number, end: number): number {
  let at = start + 1 + CATEGORY_BYTES;
  if (at >= end || bytes[start] !== TOKEN_MARKER) return start;
  const flags = bytes[at++];
  if (!areValidFlags(flags)) return start;
  if (flags & HAS_COMMITMENT) {
    const { value, next } = readCompactSize(bytes, at);
    at = next + value;
  }
  if (flags & HAS_AMOUNT) at = readCompactSize(bytes, at).next;
  return at <= end ? at : start;
}
