import type { Query } from '../../../query/builder/query.js';
import { average, count, sum } from '../../../query/builder/vocabulary.js';
import { monthlyBars } from '../../charts/kinds.js';

/** A chain adds its method, its needs, and a query that ends in `sumByMonth`. */
export const VALUE_PER_MONTH = {
  name: 'value-per-month',
  title: 'Value sent per month',
  chart: monthlyBars({ y: { total_value: 'Total value', average_value: 'Average value of a transaction' } }),
} as const;

export const sumByMonth = (sent: Query<{ month: string; value: bigint | null }>) =>
  sent
    .groupBy('month')
    .aggregate({ transactions: count(), total_value: sum('value'), average_value: average('value') })
    .orderBy('month');
