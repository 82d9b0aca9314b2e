// Snappy's raw format: the length, and then literals and copies of earlier bytes.

import { commonLength, commonTail, copyBytes, HASH_MULTIPLIER, writeVarint } from './bytes';

const MIN_MATCH_BYTES = 4;
/** The search takes longer steps after every 2^this misses, so that it crosses random bytes quickly. */
const MISSES_PER_STEP_BITS = 1;
const MAX_STEP = 64;
/** A shorter match is a sign of structure, where a close search pays. A longer one is a repeated hash or key. */
const WHOLE_VALUE_BYTES: usize = 24;
const TABLE_BITS = 14;
/** The low 16 bits of where each hash was last seen, which limits copies to the last 64 KiB. */
const TABLE = memory.data(2 << TABLE_BITS, 16);

const MAX_TAG_LITERAL: u32 = 60;
const MAX_COPY = 64;
const SHORT_COPY_TAG: usize = 1;
const LONG_COPY_TAG: usize = 2;

function writeLiteral(from: usize, length: usize, out: usize): usize {
  if (length === 0) return out;
  const stated = u32(length - 1);
  const lengthBytes = stated < MAX_TAG_LITERAL ? 0 : 4 - (clz(stated) >> 3);
  store<u8>(out, (lengthBytes === 0 ? stated : MAX_TAG_LITERAL - 1 + lengthBytes) << 2);
  store<u32>(out, stated, 1);
  copyBytes(out + 1 + lengthBytes, from, length);
  return out + 1 + lengthBytes + length;
}

function writeCopy(distance: usize, length: usize, out: usize): usize {
  // The two-byte form holds a length of 4 to 11, and a distance of 11 bits.
  if (length < 12 && distance < 2048) {
    store<u8>(out, SHORT_COPY_TAG | ((length - 4) << 2) | ((distance >> 8) << 5));
    store<u8>(out, distance, 1);
    return out + 2;
  }
  let end = out;
  for (let done: usize = 0; done < length; done += MAX_COPY) {
    store<u8>(end, LONG_COPY_TAG | ((min<usize>(length - done, MAX_COPY) - 1) << 2));
    store<u16>(end, distance, 1);
    end += 3;
  }
  return end;
}

/** Notes that these bytes stand at `position`, and returns how far back bytes with the same hash last stood. */
function remember(bytes: u32, position: usize): usize {
  const slot = TABLE + usize((u64(bytes) * HASH_MULTIPLIER) >> (64 - TABLE_BITS)) * 2;
  const distance = (position - load<u16>(slot)) & 0xffff;
  store<u16>(slot, position);
  return distance;
}

/**
 * Returns the end of its output, which takes at most 32 bytes and a sixth more than the input.
 *
 * From `strings` on, the input is PLAIN strings. What repeats in chain data is mostly a whole string or its tail, so
 * the search never steps over a string's last bytes. That finds as much as a close search, in a third of the time.
 */
export function compressSnappy(start: usize, strings: usize, end: usize, out: usize): usize {
  memory.fill(TABLE, 0, 2 << TABLE_BITS);
  let cursor = writeVarint(u32(end - start), out);
  let unwritten = start;
  let stringEnd = strings;
  let misses: usize = 0;
  for (let at = start; at + MIN_MATCH_BYTES <= end; ) {
    const bytes = load<u32>(at);
    const distance = remember(bytes, at - start);
    if (distance === 0 || load<u32>(at - distance) !== bytes) {
      while (stringEnd < end && stringEnd <= at + MIN_MATCH_BYTES) stringEnd += 4 + load<u32>(stringEnd);
      at += min<usize>(1 + (misses++ >> MISSES_PER_STEP_BITS), MAX_STEP);
      if (stringEnd < end) at = min(at, stringEnd - MIN_MATCH_BYTES);
      continue;
    }
    const matchEnd = at + commonLength(at, at - distance, end - at);
    at -= commonTail(at, at - distance, min(at - unwritten, at - distance - start));
    cursor = writeLiteral(unwritten, at - unwritten, cursor);
    cursor = writeCopy(distance, matchEnd - at, cursor);
    if (matchEnd - at < WHOLE_VALUE_BYTES) misses = 0;
    at = matchEnd;
    unwritten = matchEnd;
  }
  return writeLiteral(unwritten, end - unwritten, cursor);
}
