// What the analyses of contracts share.

import { formatCount } from '../../../core/quantities.js';
import type { Query } from '../../../query/builder/query.js';
import { nullOf } from '../../../query/builder/vocabulary.js';
import type { RunOptions } from '../../../query/options.js';
import { lackOf } from '../../../report/analysis/needs.js';
import type { Ethereum } from './define.js';
import { failureNotes, type TransactionRow, withReceipt } from './receipts.js';

export const NO_CALLS = 'No transaction in this dataset goes to an address in its contracts table.';
export const NO_PAID_CALLS =
  'No transaction in this dataset goes to an address in its contracts table, unless it failed.';

const RECEIPT_NEEDS = { receipts: ['transaction_hash', 'gas_used'], transactions: ['hash'] };

/** The transactions sent to a contract. Each comes once, however often `contracts` lists its address. */
export function contractCalls(data: Ethereum): Query<TransactionRow> {
  return data.table('transactions').join(data.table('contracts'), { to_address: 'address' }, 'semi');
}

/** The calls with `gas_used`, which is null for a call that has no receipt. */
export function callsWithGasUsed(data: Ethereum): Query<TransactionRow & { gas_used: bigint | null }> {
  const calls = contractCalls(data);
  if (data.lacks(RECEIPT_NEEDS)) return calls.withColumns({ gas_used: nullOf('int64') });
  return withReceipt(data, calls, data.table('receipts'), 'gas_used');
}

export function contractNotes(data: Ethereum): string[] {
  if (data.coverage.of('contracts').looseRows > 0) return [];
  return [
    "The only contracts known are those created by transactions in the dataset's raw blocks. Add a CSV of contracts for the rest.",
  ];
}

export async function paidCallNotes(data: Ethereum, options: RunOptions): Promise<string[]> {
  return [...contractNotes(data), ...(await failureNotes(data, options))];
}

/** Says so if the averages of gas used cover no calls, or only some. */
export function receiptNotes(
  data: Ethereum,
  counts: readonly { _calls: bigint | null; _with_receipt: bigint | null }[],
): string[] {
  const lack = lackOf(data, RECEIPT_NEEDS);
  if (lack) return [`The gas used is unknown. ${lack}`];
  const [some, all] = (['_with_receipt', '_calls'] as const).map((name) =>
    counts.reduce((total, row) => total + (row[name] ?? 0n), 0n),
  );
  if (some === all) return [];
  return [
    `Receipts give the gas used of ${formatCount(some)} of ${formatCount(all)} calls. It is averaged over those, and the gas limit over all.`,
  ];
}
