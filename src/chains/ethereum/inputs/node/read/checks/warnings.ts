// What to warn of in answers that are kept as the node gave them.

import { isRecord } from '../../../../../../io/json-record.js';
import type { BlockAnswers, Checked } from '../../spool/pack.js';
import { isGiven, isNonZero, listOf, logsOf } from '../values.js';

/** Paid on top of gas used times its price: on the OP Stack and Scroll, and on Boba. */
const FEE_KEYS = ['l1Fee', 'operatorFee', 'operatorFeeScalar', 'operatorFeeConstant', 'l2BobaFee'];

/** Each warning comes with its subject. `indexes` should count from 0. */
function* indexWarnings(indexes: unknown[], column: string, number: number): Generator<[string, string]> {
  if (!indexes.every(isGiven) || indexes.every((index, at) => Number(index) === at)) return;
  const distinct = new Set(indexes.map(Number));
  const place = `in block ${number}, and perhaps in others. They are kept as given`;
  if (distinct.size < indexes.length) {
    yield [
      `${column} repeats`,
      `the node's ${column} values repeat ${place}, so they do not identify a row.`,
    ];
  }
  if ([...distinct].some((index) => index >= distinct.size)) {
    yield [`${column} gaps`, `the node's ${column} values have gaps ${place}. Rows may be missing there.`];
  }
}

export function* answerWarnings(
  { block, receipts }: BlockAnswers,
  checked: Checked,
): Generator<[string, string]> {
  const number = Number(block.number);
  if (!checked.hasCheckedTransactions && !checked.hasCheckedReceipts) {
    const indexes = listOf(block.transactions, 'transactions').map(
      (item, at) => (isRecord(item) ? item : receipts[at])?.transactionIndex,
    );
    yield* indexWarnings(indexes, 'transaction_index', number);
  }
  if (!checked.hasCheckedReceipts) {
    const indexes = receipts.flatMap(logsOf).map(({ logIndex }) => logIndex);
    yield* indexWarnings(indexes, 'log_index', number);
  }
  const keys = FEE_KEYS.filter((key) => receipts.some((receipt) => isNonZero(receipt[key])));
  if (keys.length === 0) return;
  const reason = `this chain's receipts have fee fields that are not read: ${keys.join(', ')}. Fees worked out from the tables are too low.`;
  yield ['fees', reason];
}
