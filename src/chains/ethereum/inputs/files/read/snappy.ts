// Snappy's framing format: chunks of up to 64 KiB, each with a checksum.
import snappy from 'snappyjs';
import { ChainarrowError } from '../../../../../core/error.js';
import { MAX_BLOCK_BYTES } from '../../../parse/block.js';
import { damage } from '../../../parse/rlp.js';

export const STREAM_START = Buffer.from('\xff\x06\x00\x00sNaPpY', 'latin1');
const COMPRESSED = 0;
const UNCOMPRESSED = 1;
const FIRST_SKIPPABLE = 0x80;
const CHUNK_HEAD_BYTES = 4;
const CHECKSUM_BYTES = 4;
const MAX_CHUNK_BYTES = 65_536;
const CASTAGNOLI = 0x82f63b78;
const CHECKSUM_MASK = 0xa282ead8;

/** Four tables of 256, for a byte that has 0 to 3 more after it. */
const CRC_TABLES = Int32Array.from({ length: 4 * 256 }, (_, entry) => {
  let crc = entry % 256;
  for (let bit = 8 * ((entry >> 8) + 1); bit > 0; bit--) crc = (crc >>> 1) ^ (crc & 1 ? CASTAGNOLI : 0);
  return crc;
});

/** The masked CRC-32C of the format. */
function checksumOf(bytes: Buffer): number {
  let crc = -1;
  let at = 0;
  for (; at + 4 <= bytes.length; at += 4) {
    crc =
      CRC_TABLES[768 + ((crc ^ bytes[at]) & 255)] ^
      CRC_TABLES[512 + (((crc >> 8) ^ bytes[at + 1]) & 255)] ^
      CRC_TABLES[256 + (((crc >> 16) ^ bytes[at + 2]) & 255)] ^
      CRC_TABLES[(crc >>> 24) ^ bytes[at + 3]];
  }
  for (; at < bytes.length; at++) crc = (crc >>> 8) ^ CRC_TABLES[(crc ^ bytes[at]) & 255];
  return (((~crc >>> 15) | (~crc << 17)) + CHECKSUM_MASK) >>> 0;
}

function contentOf(type: number, chunk: Buffer): Buffer | undefined {
  if (type > UNCOMPRESSED || chunk.length < CHECKSUM_BYTES) return undefined;
  const data = chunk.subarray(CHECKSUM_BYTES);
  try {
    const content = type === COMPRESSED ? snappy.uncompress(data, MAX_CHUNK_BYTES) : data;
    return checksumOf(content) === chunk.readUInt32LE() ? content : undefined;
  } catch {
    return undefined;
  }
}

/** Where the chunk at `at` ends. Past the end of `framed` if it is cut off. */
function endOfChunk(framed: Buffer, at: number): number {
  const dataAt = at + CHUNK_HEAD_BYTES;
  return dataAt > framed.length ? dataAt : dataAt + framed.readUIntLE(at + 1, 3);
}

/** Whether chunks of known types fill it exactly. Their content is not checked. */
export function isFramed(bytes: Buffer): boolean {
  let at = 0;
  while (bytes[at] <= UNCOMPRESSED || bytes[at] >= FIRST_SKIPPABLE) at = endOfChunk(bytes, at);
  return at === bytes.length;
}

/** `what` names the content in errors. */
export function unframe(framed: Buffer, what: string): Buffer {
  const wrongChecksum = (): ChainarrowError => damage(`the checksum of ${what} is wrong`);
  const pieces: Buffer[] = [];
  let size = 0;
  for (let at = 0, end = 0; at < framed.length; at = end) {
    end = endOfChunk(framed, at);
    if (end > framed.length) throw wrongChecksum();
    if (framed[at] >= FIRST_SKIPPABLE) continue;
    const content = contentOf(framed[at], framed.subarray(at + CHUNK_HEAD_BYTES, end));
    if (!content) throw wrongChecksum();
    pieces.push(content);
    size += content.length;
    if (size > MAX_BLOCK_BYTES) {
      const reason = `${what} would unpack to over the limit of ${MAX_BLOCK_BYTES} bytes`;
      throw new ChainarrowError('LIMIT_EXCEEDED', reason);
    }
  }
  return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
}
