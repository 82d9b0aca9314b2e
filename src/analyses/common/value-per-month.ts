import type { Query } from '../../query/builder/query.js';
import { average, count, sum } from '../../query/builder/vocabulary.js';
import { defineAnalysis } from '../analysis.js';
import { mwebNotes, valuesSent } from '../bitcoin/mweb.js';
import { monthlyBars } from '../chart.js';
import { failureNotes, payments } from '../ethereum/receipts.js';

const SHARED = {
  name: 'value-per-month',
  title: 'Value sent per month',
  chart: monthlyBars({ y: { total_value: 'Total value', average_value: 'Average value of a transaction' } }),
} as const;

const byMonth = (sent: Query<{ month: string; value: bigint | null }>) =>
  sent
    .groupBy('month')
    .aggregate({ transactions: count(), total_value: sum('value'), average_value: average('value') })
    .orderBy('month');

export const valuePerMonth = [
  defineAnalysis({
    ...SHARED,
    chain: 'bitcoin',
    method: "Sums the outputs of each month's transactions, change and block rewards included.",
    needs: { transactions: ['block_timestamp', 'output_value'] },
    query: (data) => byMonth(valuesSent(data)),
    notes: mwebNotes,
  }),
  defineAnalysis({
    ...SHARED,
    chain: 'ethereum',
    method:
      "Sums the value of each month's transactions. Those known to have failed, and transfers by contracts, are left out.",
    needs: { transactions: ['block_timestamp', 'value'] },
    query: (data) => byMonth(payments(data)),
    notes: (data, _rows, settings) => failureNotes(data, settings),
  }),
] as const;
