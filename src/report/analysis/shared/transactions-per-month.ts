import type { Schema } from '../../../core/chain.js';
import type { Query } from '../../../query/builder/query.js';
import { count } from '../../../query/builder/vocabulary.js';
import { monthlyBars } from '../../charts/kinds.js';
import { analysesOn } from '../declaration.js';

/** For a chain with a table of `transactions`. */
export const transactionsPerMonth = (method: string) =>
  analysesOn<Schema>()({
    name: 'transactions-per-month',
    title: 'Transactions per month',
    method,
    needs: { transactions: ['block_timestamp'] },
    query: (data) =>
      (data.table('transactions') as Query<{ month: string }>)
        .groupBy('month')
        .aggregate({ transactions: count() })
        .orderBy('month'),
    chart: monthlyBars({ y: { transactions: 'Transactions' } }),
  });
