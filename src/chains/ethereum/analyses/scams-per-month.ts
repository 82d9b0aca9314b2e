import { sum } from '../../../query/builder/vocabulary.js';
import { stackedMonths } from '../../../report/charts/kinds.js';
import { defineAnalysis } from './define.js';
import { failureNotes } from './receipts.js';
import { NO_PAYMENTS, scamPayments } from './scam-payments.js';

export const scamsPerMonth = defineAnalysis({
  name: 'scams-per-month',
  title: 'Value sent to scams per month',
  method:
    'Sums the value sent to listed addresses, once for each category and status; the status is that of the list, not of the month.',
  needs: {
    transactions: ['block_timestamp', 'to_address', 'value'],
    scams: ['address', 'category', 'status'],
  },
  query: (data) =>
    scamPayments(data, 'category', 'status')
      .groupBy('month', 'category', 'status')
      .aggregate({ total_value: sum('value') })
      .orderBy('month', 'category', 'status'),
  coverageNotes: failureNotes,
  whenEmpty: NO_PAYMENTS,
  chart: stackedMonths({ y: { total_value: 'Value received' }, color: 'category', panel: 'status' }),
});
