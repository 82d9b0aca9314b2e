import { fromRows } from '../../../query/builder/from-rows.js';
import { countedBars } from '../../../report/charts/kinds.js';
import { defineAnalysis } from './define.js';
import { loadNetwork, toGraph } from './graph/network.js';

export const components = defineAnalysis({
  name: 'components',
  title: 'Is the network split?',
  method:
    'Hosts that reach each other over the links of the period, whoever dialled, share a component. The largest is number 1.',
  async query(data, settings) {
    const network = await loadNetwork(data, settings);
    const { connectedComponents } = await import('graphology-components');
    const groups = connectedComponents(await toGraph(network))
      .map((keys) => keys.map(Number).sort((a, b) => a - b))
      .sort((a, b) => b.length - a.length || a[0] - b[0]);
    const rows = groups.flatMap((group, at) =>
      group.map((host) => ({ host: network.hosts[host], component: at + 1 })),
    );
    return fromRows({ host: 'text', component: 'int32' }, rows).orderBy('component');
  },
  chart: countedBars({ by: 'component', title: 'hosts' }),
});
