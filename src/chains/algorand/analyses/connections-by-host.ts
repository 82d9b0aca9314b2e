import { col, desc, greatest, max, median } from '../../../query/builder/vocabulary.js';
import { rankedBars } from '../../../report/charts/kinds.js';
import { snapshots } from '../tables.js';
import { rolesOf } from '../views.js';
import { defineAnalysis } from './define.js';
import { during } from './during.js';
import { COUNTED_ONCE, withConnections } from './hosts.js';

/** A modified z-score of 3.5, the usual limit, lies this many median absolute deviations out. */
const DEVIATIONS = 5.2;

const total = col('connections').toDouble();
const excess = total.minus(col('usual'));
// Most nodes dial the same number of relays, which makes the deviation 0. One more is no outlier then.
const isOutlier = excess.gt(greatest(col('usual'), col('deviation').times(DEVIATIONS)));

export const connectionsByHost = defineAnalysis({
  name: 'connections-by-host',
  title: 'Connections of each host',
  method: `${COUNTED_ONCE} An outlier has over twice the median of its kind, relay or node, and is over ${DEVIATIONS} median absolute deviations above it.`,
  query(data, settings) {
    const tools = during(data, settings);
    const hosts = withConnections(tools, rolesOf(tools)).withColumns({
      connections: col('incoming').plus(col('outgoing')),
    });
    const compared = hosts.join(hosts.groupBy('is_relay').aggregate({ usual: median(total) }), 'is_relay');
    const spread = compared
      .groupBy('is_relay')
      .aggregate({ deviation: median(greatest(excess, excess.times(-1))) });
    const peaks = tools
      .table(snapshots)
      .groupBy('host')
      .aggregate({ peak_incoming: max('incoming') });
    return compared
      .join(spread, 'is_relay')
      .join(peaks, 'host', 'left')
      .withColumns({ is_outlier: isOutlier })
      .select('host', 'is_relay', 'incoming', 'outgoing', 'connections', 'peak_incoming', 'is_outlier')
      .orderBy(desc('connections'));
  },
  chart: rankedBars({
    y: 'host',
    x: { connections: 'connections, in and out' },
    color: { column: 'is_outlier', names: { false: 'usual', true: 'outlier' } },
  }),
});
