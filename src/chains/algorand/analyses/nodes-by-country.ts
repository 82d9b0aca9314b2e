import { col, count, desc, min } from '../../../query/builder/vocabulary.js';
import { rankedBars } from '../../../report/charts/kinds.js';
import { nodesOf } from '../views.js';
import { defineAnalysis } from './define.js';
import { during } from './during.js';
import { unknownCountryNotes } from './hosts.js';

const nodes = count().where(col('is_relay').not());
const relays = count().where(col('is_relay'));

export const nodesByCountry = defineAnalysis({
  name: 'nodes-by-country',
  title: 'Nodes and relays by country',
  method:
    'A relay is a host that another has dialled, and every other host is a node. The ratio is nodes for each relay. A host is where its peers saw it most often.',
  needs: { locations: [] },
  query: (data, settings) =>
    nodesOf(during(data, settings))
      .groupBy('country_iso2')
      .aggregate({ country: min('country'), nodes, relays, ratio: nodes.dividedBy(relays) })
      .select('country', 'country_iso2', 'nodes', 'relays', 'ratio')
      .orderBy(desc('nodes'), desc('relays')),
  notes: unknownCountryNotes,
  chart: rankedBars({ y: 'country', x: { nodes: 'nodes', relays: 'relays' } }),
});
