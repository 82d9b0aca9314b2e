import { col, count, desc, max, min, sum } from '../../../query/builder/vocabulary.js';
import { rankedBars } from '../../../report/charts/kinds.js';
import { defineAnalysis } from './define.js';
import { during } from './during.js';
import { COUNTED_ONCE, hostsOf, unknownCountryNotes } from './hosts.js';

export const relayLoadByCountry = defineAnalysis({
  name: 'relay-load-by-country',
  title: 'Load on relays by country',
  method: `The incoming connections of each country's relays, from anywhere. ${COUNTED_ONCE}`,
  needs: { locations: [] },
  query: (data, settings) =>
    hostsOf(during(data, settings))
      .where(col('is_relay'))
      .groupBy('country_iso2')
      .aggregate({
        country: min('country'),
        relays: count(),
        connections: sum('incoming'),
        connections_per_relay: sum('incoming').dividedBy(count()),
        most_on_one_relay: max('incoming'),
      })
      .select(
        'country',
        'country_iso2',
        'relays',
        'connections',
        'connections_per_relay',
        'most_on_one_relay',
      )
      .orderBy(desc('connections_per_relay')),
  notes: unknownCountryNotes,
  chart: rankedBars({
    y: 'country',
    x: { connections_per_relay: 'connections per relay', most_on_one_relay: 'on the busiest relay' },
  }),
});
