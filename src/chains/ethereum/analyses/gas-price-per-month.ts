import { average } from '../../../query/builder/vocabulary.js';
import { monthlyBars } from '../../../report/charts/kinds.js';
import { defineAnalysis, GWEI } from './define.js';

export const gasPricePerMonth = defineAnalysis({
  name: 'gas-price-per-month',
  title: 'Average gas price per month',
  method: 'Averages the effective gas price; each transaction weighs the same, whatever gas it used.',
  needs: { transactions: ['block_timestamp', 'gas_price'] },
  denominations: { average_gas_price: GWEI },
  query: (data) =>
    data
      .table('transactions')
      .groupBy('month')
      .aggregate({ average_gas_price: average('gas_price') })
      .orderBy('month'),
  chart: monthlyBars({ y: { average_gas_price: 'Average gas price' } }),
});
