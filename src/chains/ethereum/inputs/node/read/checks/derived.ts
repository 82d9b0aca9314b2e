// Values that are in no root, but follow from checked transactions. Each function changes the answers in place.
import { toHex } from '../../../../parse/fields.js';
import { LIST, prefixOf, RlpCursor, STRING } from '../../../../parse/rlp.js';
import { LAYOUTS, LEGACY, StoredTransaction, TX } from '../../../../parse/transaction.js';
import type { BlockAnswers } from '../../spool/pack.js';
import { hasMadeUpSignature, typeOf } from '../../spool/pack-transaction.js';
import { hasNoRecipient, isGiven, type Json, listOf } from '../values.js';
import { encodeHeader, encodeTransaction, encodeUncles, encodeWithdrawal } from './encode.js';

function listSize(sizes: number[]): number {
  const bytes = sizes.reduce((sum, size) => sum + size, 0);
  return prefixOf(LIST, bytes).length + bytes;
}

/** As a block's body has it: a typed transaction is wrapped in a string. */
function bodyItemOf(transaction: Json): Buffer {
  const encoded = encodeTransaction(transaction) ?? new Uint8Array(0);
  const prefix = typeOf(transaction) === LEGACY ? [] : prefixOf(STRING, encoded.length);
  return Buffer.concat([Uint8Array.from(prefix), encoded]);
}

/** Left out, they are worked out by EIP-1559, as for raw blocks. Other chains have other rules. */
export function derivePrices({ block, receipts }: BlockAnswers): void {
  for (const transaction of block.transactions as Json[]) {
    if (LAYOUTS[typeOf(transaction)]?.includes(TX.maxFee)) transaction.gasPrice = undefined;
  }
  for (const receipt of receipts) receipt.effectiveGasPrice = undefined;
}

/** Recovering every sender would take longer than all the rest, but creations are few. */
export function deriveContracts({ block, receipts }: BlockAnswers): void {
  for (const [at, transaction] of (block.transactions as Json[]).entries()) {
    if (typeOf(transaction) >= LAYOUTS.length) continue;
    if (isGiven(receipts[at]?.contractAddress)) receipts[at].contractAddress = undefined;
    if (!hasNoRecipient(transaction) || hasMadeUpSignature(transaction)) continue;
    const item = new RlpCursor(bodyItemOf(transaction)).next('a transaction');
    transaction.from = `0x${toHex(new StoredTransaction(item, at).sender)}`;
  }
}

/** The answers must have the block's uncles. */
export function deriveSize({ block, uncles }: BlockAnswers): void {
  const transactions = (block.transactions as Json[]).map((item) => bodyItemOf(item).length);
  const parts = [encodeHeader(block).length, listSize(transactions), encodeUncles(uncles).length];
  const withdrawals = listOf(block.withdrawals ?? [], 'withdrawals');
  if (isGiven(block.withdrawalsRoot)) {
    parts.push(listSize(withdrawals.map((item) => encodeWithdrawal(item).length)));
  }
  block.size = listSize(parts);
}
