export const HASH_BYTES = 32;
export const HEADER_BYTES = 80;

/** Where each field starts in a block header. */
export const HEADER = { version: 0, parent: 4, merkleRoot: 36, time: 68, bits: 72, nonce: 76 } as const;

/** Hashes travel in one byte order and are printed in the other. */
export function reversedHash(bytes: Uint8Array, start = 0): Buffer {
  const hash = Buffer.allocUnsafe(HASH_BYTES);
  for (let at = 0; at < HASH_BYTES; at++) hash[at] = bytes[start + HASH_BYTES - 1 - at];
  return hash;
}

let lastBits = 0;
let lastWork = 0n;

/** Bitcoin Core's GetBlockProof: zero for a target that is zero, negative or over 256 bits. */
export function workOf(bits: number): bigint {
  if (bits !== lastBits) {
    const target = BigInt(bits & 0x007fffff) << BigInt(8 * ((bits >>> 24) - 3));
    const isNegative = (bits & 0x00800000) !== 0;
    lastWork = isNegative || target === 0n ? 0n : (1n << 256n) / (target + 1n);
    lastBits = bits;
  }
  return lastWork;
}

/** How many times harder the target is than that of Bitcoin's genesis block, whose bits are 1d00ffff. */
export function difficultyOf(bits: number): number {
  return (0xffff / (bits & 0x00ffffff)) * 256 ** (0x1d - (bits >>> 24));
}

/** Whether 80 bytes could be a header: every real target is between 16 and 33 bytes long. */
export function looksLikeHeader(bytes: Uint8Array, start = 0): boolean {
  const targetBytes = bytes[start + HEADER.bits + 3];
  return targetBytes >= 16 && targetBytes <= 33;
}

export function blockName(hash: Buffer, number: number | null): string {
  return number === null ? `block ${hash.toString('hex')}` : `block ${number} (${hash.toString('hex')})`;
}
