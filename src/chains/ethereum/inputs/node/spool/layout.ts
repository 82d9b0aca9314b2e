// How a fetched block lies in a scratch file, on its way to a worker. It is RLP, so that rows are filled as from raw
// blocks, but of sparse records, as other chains leave fields out:
//
//   block        [header, facts, [transaction...], [header...], [withdrawal...], [receipt...]]
//   header       [hash, HEADER]
//   transaction  [TRANSACTION_FACTS, TX]
//   receipt      [RECEIPT_FACTS, RECEIPT]
//
// A sparse record is a list: first a bit for each field that is there, lowest first, and then those fields.
// Facts are what a node tells, and what raw blocks leave to be worked out.
import { ADDRESS_BYTES, defineFields, HASH_BYTES, type RlpField } from '../../../parse/fields.js';

export const PRESENCE_BYTES = 4;

export function presenceBit({ slot }: RlpField): number {
  return 1 << (slot / 2);
}

export const BLOCK_FACTS = defineFields({
  size: 'quantity',
  totalDifficulty: 'quantity',
  /** The hash of the block before, where the header has zeros for it. */
  parentHash: HASH_BYTES,
});

export const TRANSACTION_FACTS = defineFields({
  hash: HASH_BYTES,
  sender: ADDRESS_BYTES,
  type: 'quantity',
  contractAddress: ADDRESS_BYTES,
  index: 'quantity',
});

export const RECEIPT_FACTS = defineFields({
  gasUsed: 'quantity',
  effectiveGasPrice: 'quantity',
  transactionIndex: 'quantity',
  logIndexes: 'list',
  hasNoContract: 'quantity',
  systemHash: HASH_BYTES,
});
