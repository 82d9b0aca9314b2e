// What `geth export` writes: RLP blocks back to back, with no marks between them.
import { ChainarrowError, type Problem } from '../../../../../core/error.js';
import type { ByteReader } from '../../../../../io/byte-reader.js';
import { chainIdIn, MAX_BLOCK_BYTES } from '../../../parse/block.js';
import { ADDRESS_BYTES, HASH_BYTES } from '../../../parse/fields.js';
import { type Header, readHeader } from '../../../parse/header.js';
import { attempt, MAX_PREFIX_BYTES, RlpCursor, STRING } from '../../../parse/rlp.js';
import type { Finding, FoundBlock, Storage } from './finding.js';

const STORAGE: Storage = { isArchive: false };
/** The first byte of a list whose length takes two bytes. No header, and so no block, is shorter. */
const LONG_LIST = 0xf9;
/** Two list prefixes, two hashes and the prefix of an address. */
const SIGNATURE_BYTES = 2 * MAX_PREFIX_BYTES + 2 * (1 + HASH_BYTES) + 1;
const SEARCH_BYTES = 64 * 1024;

export interface SizeLimit {
  bytes: number;
  /** What to do about a larger block. */
  advice: string;
}

const USUAL_LIMIT: SizeLimit = { bytes: MAX_BLOCK_BYTES, advice: 'Its length is probably damaged' };

export function tooLarge(size: number, { bytes, advice }: SizeLimit): string {
  return `a block takes ${size} bytes, over the limit of ${bytes}. ${advice}`;
}

/** Whether a list begins at `at`, and in it a list that begins as a header does. */
export function startsLikeBlock(bytes: Buffer, at: number): boolean {
  if (!(bytes[at] >= LONG_LIST)) return false;
  const header = new RlpCursor(bytes, at).peek().start;
  if (!(bytes[header] >= LONG_LIST)) return false;
  const parentHash = new RlpCursor(bytes, header).peek().start;
  return (
    bytes[parentHash] === STRING + HASH_BYTES &&
    bytes[parentHash + 1 + HASH_BYTES] === STRING + HASH_BYTES &&
    bytes[parentHash + 2 * (1 + HASH_BYTES)] === STRING + ADDRESS_BYTES
  );
}

export interface BlockOutline {
  header: Header;
  headerBytes: number;
  /** What follows the header. */
  parts: Buffer;
  transactionBytes: number;
}

/** Reads the header, and checks only that the other parts add up to the stated length. */
export function outlineOf(bytes: Buffer): BlockOutline {
  const cursor = new RlpCursor(bytes).enter('the block');
  const header = readHeader(cursor);
  const { itemStart, end } = cursor;
  cursor.enter('the list of transactions');
  const transactionBytes = cursor.end - cursor.start;
  cursor.enter('the list of uncles');
  while (cursor.hasMore) {
    const part = cursor.next('a part of the block');
    if (startsLikeBlock(bytes, part.itemStart))
      throw new ChainarrowError('DAMAGED_INPUT', 'its length covers the next block');
  }
  return { header, headerBytes: end - itemStart, parts: bytes.subarray(end), transactionBytes };
}

export interface ExportedBlock extends FoundBlock, BlockOutline {}

type Failure = Problem & { isCut?: boolean };

async function readBlock(reader: ByteReader, limit: SizeLimit): Promise<ExportedBlock | Failure> {
  const start = await reader.peek(SIGNATURE_BYTES);
  const isStub = start.length < SIGNATURE_BYTES && start[0] >= LONG_LIST;
  if (!isStub && !startsLikeBlock(start, 0)) {
    const found = start.toString('hex', 0, 8);
    return { code: 'DAMAGED_INPUT', reason: `a block should start here, but the bytes are ${found}` };
  }
  const size = isStub ? SIGNATURE_BYTES : new RlpCursor(start).peek().end;
  if (size > limit.bytes) return { code: 'LIMIT_EXCEEDED', reason: tooLarge(size, limit) };
  const bytes = await reader.peek(size);
  if (bytes.length < size) {
    const reason = `a block claims ${size} bytes, past the end of the file`;
    return { code: 'DAMAGED_INPUT', reason, isCut: true };
  }
  const outline = attempt(() => outlineOf(bytes));
  if (outline instanceof ChainarrowError) {
    return { code: outline.code, reason: `a block is damaged: ${outline.reason}` };
  }
  const { header, headerBytes, parts, transactionBytes } = outline;
  const spans = [reader.position, size];
  const chainId = (): bigint | undefined => chainIdIn(header, parts);
  return { kind: 'block', storage: STORAGE, spans, header, headerBytes, parts, transactionBytes, chainId };
}

/** Moves to the next block that can be read, or to the end. Tells whether all that it passed was zeros. */
async function resynchronise(
  reader: ByteReader,
  limit: SizeLimit,
  yieldToSignals: () => Promise<void>,
): Promise<boolean> {
  let onlyZeros = true;
  for (let from = 1; ; from = 0) {
    const window = await reader.peek(SEARCH_BYTES + SIGNATURE_BYTES);
    const end = Math.min(window.length, SEARCH_BYTES);
    if (end === 0) return onlyZeros;
    let at = from;
    while (at < end && !startsLikeBlock(window, at)) at++;
    onlyZeros &&= window.subarray(0, at).every((byte) => byte === 0);
    reader.skip(at);
    if (at < end) {
      if ('kind' in (await readBlock(reader, limit))) return onlyZeros;
      onlyZeros = false;
      reader.skip(1);
    }
    await yieldToSignals();
  }
}

export async function* scanExport(
  reader: ByteReader,
  file: string,
  yieldToSignals: () => Promise<void>,
  limit = USUAL_LIMIT,
): AsyncGenerator<ExportedBlock | Exclude<Finding, FoundBlock>> {
  while (reader.buffered > 0 || (await reader.peek(1)).length > 0) {
    const offset = reader.position;
    const found = await readBlock(reader, limit);
    if ('kind' in found) {
      yield found;
      reader.skip(found.spans[1]);
      continue;
    }
    const onlyZeros = await resynchronise(reader, limit, yieldToSignals);
    const lost = reader.position - offset;
    const atEnd = (await reader.peek(1)).length === 0;
    if (atEnd && (found.isCut || onlyZeros)) {
      const what = onlyZeros ? `${lost} zero bytes` : `a block that is cut off after ${lost} bytes`;
      yield { kind: 'cut', reason: `the file ends in ${what}. The blocks before are read.`, offset };
      return;
    }
    const extent = atEnd
      ? `No block follows in the last ${lost} bytes`
      : `The next block is ${lost} bytes on`;
    const error = new ChainarrowError(found.code, `${found.reason}. ${extent}.`, { file, offset });
    yield { kind: 'damage', error };
  }
}
