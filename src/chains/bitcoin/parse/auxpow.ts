// Merged mining. Between its header and its transactions, a block shows that a parent chain's block commits to it.

import type { BlockRules } from '../networks/network.js';
import type { Cursor } from './cursor.js';
import { HASH_BYTES, HEADER, HEADER_BYTES } from './header.js';
import { BlockLayout, NO_OUTPOINT, VERSION_BYTES } from './layout.js';

const AUXPOW_VERSION_BIT = 0x100;
/** BIP 9 versions start here, far above any chain id that merged mining puts in the upper bytes. */
const FIRST_BIP9_VERSION = 0x20000000;
export const SIDE_MASK_BYTES = 4;
/** One input that spends nothing, with or without the segwit marker and flag before it. */
const COINBASE_STARTS = ['01', '000101'].map((count) =>
  Buffer.concat([Buffer.from(count, 'hex'), NO_OUTPOINT]),
);

/** In an ordinary block the transaction count shifts the coinbase, so that neither form can lie at this place. */
function startsWithCoinbase(bytes: Uint8Array): boolean {
  const start = HEADER_BYTES + VERSION_BYTES;
  return COINBASE_STARTS.some((form) => form.every((byte, at) => byte === bytes[start + at]));
}

export function hasAuxPow(bytes: Uint8Array, { auxPow }: BlockRules): boolean {
  if (auxPow === 'byShape') return startsWithCoinbase(bytes);
  return auxPow === 'byVersion' && ((bytes[HEADER.version + 1] << 8) & AUXPOW_VERSION_BIT) !== 0;
}

/** The version without merged mining's flag and chain id. */
export function baseVersion(version: number, { auxPow }: BlockRules): number {
  return auxPow && version < FIRST_BIP9_VERSION ? version % AUXPOW_VERSION_BIT : version;
}

/** Where a merkle branch lies: its count, its hashes, then a mask of the sides that they go on. */
export interface MerkleBranch {
  start: number;
  links: number;
  sideMask: number;
}

function readBranch(cursor: Cursor): MerkleBranch {
  const start = cursor.at;
  const count = cursor.count(HASH_BYTES, "the length of the AuxPoW's merkle branch");
  const links = cursor.at;
  cursor.skip(count * HASH_BYTES + SIDE_MASK_BYTES, 'the AuxPoW');
  return { start, links, sideMask: cursor.at - SIDE_MASK_BYTES };
}

/** Where the parts of one proof lie in its block. */
export interface AuxPow {
  /** Holds the parent's coinbase alone. */
  coinbase: BlockLayout;
  parentHash: number;
  coinbaseBranch: MerkleBranch;
  chainBranch: MerkleBranch;
  parentHeader: number;
}

/** `coinbase` is cleared and filled, so that its memory serves block after block. */
export function readAuxPow(cursor: Cursor, coinbase = new BlockLayout()): AuxPow {
  coinbase.clear();
  coinbase.readTransaction(cursor);
  const parentHash = cursor.at;
  cursor.skip(HASH_BYTES, 'the AuxPoW');
  const coinbaseBranch = readBranch(cursor);
  const chainBranch = readBranch(cursor);
  const parentHeader = cursor.at;
  cursor.skip(HEADER_BYTES, "the AuxPoW's parent header");
  return { coinbase, parentHash, coinbaseBranch, chainBranch, parentHeader };
}
