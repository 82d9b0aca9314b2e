import { fromRows } from '../../../query/builder/from-rows.js';
import { desc } from '../../../query/builder/vocabulary.js';
import { rankedBars } from '../../../report/charts/kinds.js';
import { defineAnalysis } from './define.js';
import { cutOffCounts } from './graph/cut-off.js';
import { loadNetwork } from './graph/network.js';

export const weakLinks = defineAnalysis({
  name: 'weak-links',
  title: 'Hosts whose loss would split the network',
  method:
    "Without such a host its component falls apart. Cut off are the hosts outside the largest piece that is left. Only the period's reported links are known.",
  async query(data, settings) {
    const network = await loadNetwork(data, settings);
    const counts = cutOffCounts(network);
    const rows = network.hosts
      .map((host, at) => ({ host, cut_off: counts[at] }))
      .filter((row) => row.cut_off > 0);
    return fromRows({ host: 'text', cut_off: 'int32' }, rows).orderBy(desc('cut_off'));
  },
  whenEmpty: 'No single host would split the network by its loss.',
  chart: rankedBars({ y: 'host', x: { cut_off: 'hosts cut off' } }),
});
