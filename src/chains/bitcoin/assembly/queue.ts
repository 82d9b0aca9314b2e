// Keeps the four SHA-256 lanes busy with messages of uneven length: a lane takes a new one as soon as its own ends.
// `append` the parts of a message, `submit` it, and `flush` before reading any digest.

import { absorb, BLOCK_BYTES, LANES, resetLane, storeDigest } from './sha256';

/** The same limit as in ../parse/hashing.ts, which hashes longer messages itself. */
export const MAX_MESSAGE_BYTES = 1024;
/** Room for the padding too, and for whole vectors written past it. */
const BUFFER_BYTES = MAX_MESSAGE_BYTES + 3 * BLOCK_BYTES;
const ALL_LANES = (1 << LANES) - 1;

const BUFFERS = memory.data(LANES * BUFFER_BYTES, 64);
// For each lane, the address of its next block, of the end of its padded message, and of its digest.
const CURSORS = memory.data(LANES * 4, 16);
const ENDS = memory.data(LANES * 4, 16);
const DIGESTS = memory.data(LANES * 4, 16);

/** One bit for each lane. The lowest free lane receives the next message. */
let freeLanes = ALL_LANES;
let messageLength = 0;

function openBuffer(): usize {
  return BUFFERS + ctz(freeLanes) * BUFFER_BYTES;
}

/** Copies whole vectors, which beats a call to `memory.copy` at these lengths. It reads up to 15 bytes too many. */
export function append(bytes: usize, length: i32): void {
  const target = openBuffer() + messageLength;
  for (let at = 0; at < length; at += 16) v128.store(target + at, v128.load(bytes + at));
  messageLength += length;
}

/** Appends a one bit, zeros and the length in bits, and returns the end of the last block. */
function pad(message: usize, length: i32): usize {
  const end = message + ((length + 8 + BLOCK_BYTES) & -BLOCK_BYTES);
  for (let at = message + length; at < end; at += 16) v128.store(at, i32x4.splat(0));
  store<u8>(message + length, 0x80);
  store<u32>(end - 4, bswap<u32>(length * 8));
  return end;
}

export function submit(digest: usize): void {
  const lane = ctz(freeLanes);
  const message = openBuffer();
  store<usize>(CURSORS + lane * 4, message);
  store<usize>(ENDS + lane * 4, pad(message, messageLength));
  store<usize>(DIGESTS + lane * 4, digest);
  resetLane(lane);
  messageLength = 0;
  freeLanes ^= 1 << lane;
  while (freeLanes === 0) advance();
}

export function flush(): void {
  while (freeLanes !== ALL_LANES) advance();
}

/** Hashes one block in every lane. A free lane hashes whatever its cursor rests on, to no effect. */
function advance(): void {
  absorb(load<usize>(CURSORS), load<usize>(CURSORS, 4), load<usize>(CURSORS, 8), load<usize>(CURSORS, 12));
  for (let lane = 0; lane < LANES; lane++) {
    if (freeLanes & (1 << lane)) continue;
    const cursor = load<usize>(CURSORS + lane * 4) + BLOCK_BYTES;
    store<usize>(CURSORS + lane * 4, cursor);
    if (cursor === load<usize>(ENDS + lane * 4)) {
      storeDigest(lane, load<usize>(DIGESTS + lane * 4));
      freeLanes |= 1 << lane;
    }
  }
}
