import { col, count, min } from '../../../query/builder/vocabulary.js';
import { monthlyBars } from '../../../report/charts/kinds.js';
import { defineAnalysis } from './define.js';
import { historyNotes } from './uses.js';

export const newAddressesPerMonth = defineAnalysis({
  name: 'new-addresses-per-month',
  title: 'New addresses per month',
  method: 'Counts each address in the month of the earliest output in this dataset that pays it.',
  needs: { outputs: [] },
  query: (data) =>
    data
      .table('outputs')
      .where(col('address').isNotNull())
      .groupBy('address')
      .aggregate({ month: min('block_timestamp').month() })
      .groupBy('month')
      .aggregate({ addresses: count() })
      .orderBy('month'),
  notes: (data) => historyNotes(data, 'an address that is new here may be older'),
  chart: monthlyBars({ y: { addresses: 'New addresses' } }),
});
