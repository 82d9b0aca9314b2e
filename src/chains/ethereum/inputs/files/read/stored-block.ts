// From the pieces of a block, as an export or an archive stores them, to the block.

import { addReceipts, type EthereumBlock, readBody, type StoredBlock } from '../../../parse/block.js';
import { toBigInt } from '../../../parse/fields.js';
import { type Header, readHeader } from '../../../parse/header.js';
import { RlpCursor } from '../../../parse/rlp.js';
import { outlineOf } from './export-file.js';
import type { Storage } from './finding.js';
import { unframe } from './snappy.js';

export function archivedHeader(framed: Buffer): { header: Header; headerBytes: number } {
  // A copy, as a chunk that was stored uncompressed is a view of the reader's memory.
  const bytes = Buffer.from(unframe(framed, 'the header'));
  return { header: readHeader(new RlpCursor(bytes)), headerBytes: bytes.length };
}

export function archivedParts(framed: Buffer): Buffer {
  return new RlpCursor(unframe(framed, 'the body')).next('the body').payload();
}

/** Some writers put zero where they have none, after the Merge. */
export function archivedTotalDifficulty(littleEndian: Buffer): bigint | undefined {
  return toBigInt(Buffer.from(littleEndian).reverse()) || undefined;
}

/** Unpacking and checking receipts is slow, so it is done only if `needsReceipts`. */
export function parseStored(
  pieces: Buffer[],
  storage: Storage,
  needsReceipts?: (block: EthereumBlock) => boolean,
): StoredBlock {
  if (!storage.isArchive) {
    const { header, headerBytes, parts } = outlineOf(pieces[0]);
    return readBody(header, headerBytes, parts);
  }
  const [framedHeader, body, receipts, totalDifficulty] = pieces;
  const { header, headerBytes } = archivedHeader(framedHeader);
  const block = readBody(header, headerBytes, archivedParts(body));
  block.totalDifficulty = totalDifficulty && archivedTotalDifficulty(totalDifficulty);
  if (storage.receipts && needsReceipts?.(block))
    addReceipts(block, unframe(receipts, 'the receipts'), storage.receipts);
  return block;
}
