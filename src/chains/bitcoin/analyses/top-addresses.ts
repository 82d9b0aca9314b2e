import { coalesce, count, desc, sum } from '../../../query/builder/vocabulary.js';
import { rankedBars } from '../../../report/charts/kinds.js';
import { defineAnalysis } from './define.js';
import { addressUses, historyNotes, USE_NEEDS } from './uses.js';

export const topAddresses = defineAnalysis({
  name: 'top-addresses',
  title: 'Most used addresses',
  method:
    'Ranks addresses by their inputs plus outputs. Received sums their outputs in this dataset, and balance the unspent ones.',
  needs: USE_NEEDS,
  query: (data, { limit }) =>
    addressUses(data)
      .groupBy('address')
      .aggregate({ uses: count(), received: sum('received') })
      .topK(limit, 'uses')
      .join(data.table('unspent_outputs').select('address', 'value'), 'address', 'left')
      .groupBy('address', 'uses', 'received')
      .aggregate({ balance: coalesce(sum('value'), 0n) })
      .orderBy(desc('uses')),
  notes: (data) => historyNotes(data, "uses, received and balance may differ from the whole chain's"),
  chart: rankedBars({ y: 'address', x: { uses: 'Uses as input or output' } }),
});
