// Each host with its connections and its place, which several analyses and the report's pictures start from.

import { formatCount } from '../../../core/quantities.js';
import { fromRows } from '../../../query/builder/from-rows.js';
import type { Query } from '../../../query/builder/query.js';
import { coalesce, col, count, sum, when } from '../../../query/builder/vocabulary.js';
import type { ViewTools } from '../../../query/view.js';
import { edgesOf, type Node, nodesOf } from '../views.js';
import { during, type PeriodRun, type Telemetry } from './during.js';

type Role = Pick<Node, 'host' | 'is_relay'>;
type Connections = { incoming: bigint; outgoing: bigint };
export type Host = Node & Connections;

export const COUNTED_ONCE =
  'A link counts once, however many snapshots have it and whether one end reports it or both.';

/** Adds to some hosts the connections of their edges. */
export function withConnections(tools: ViewTools, hosts: Query<Role>): Query<Role & Connections> {
  // Each edge is paired with both sides, which spares working out the edges twice.
  const sides = fromRows({ is_incoming: 'boolean' }, [{ is_incoming: true }, { is_incoming: false }]);
  const isIncoming = col('is_incoming');
  const totals = edgesOf(tools)
    .crossJoin(sides)
    .withColumns({ host: when(isIncoming, col('destination')).otherwise(col('origin')) })
    .groupBy('host')
    .aggregate({
      incoming: sum('connections').where(isIncoming),
      outgoing: sum('connections').where(isIncoming.not()),
    });
  return hosts
    .join(totals, 'host', 'left')
    .withColumns({ incoming: coalesce(col('incoming'), 0n), outgoing: coalesce(col('outgoing'), 0n) });
}

export function hostsOf(tools: ViewTools): Query<Host> {
  return withConnections(tools, nodesOf(tools)) as Query<Host>;
}

/** Says how many hosts have no country, and why. */
export async function unknownCountryNotes(
  data: Telemetry,
  _: unknown,
  settings: PeriodRun,
): Promise<string[]> {
  const counts = nodesOf(during(data, settings)).aggregate({
    hosts: count(),
    placed: count('country_iso2'),
    seen: count('address'),
  });
  const [{ hosts, placed, seen }] = (await counts.collect({ signal: settings.signal })).rows();
  if (placed === hosts) return [];
  const reasons = [
    hosts > seen && `no peer reported the address of ${formatCount(hosts - seen)}`,
    seen > placed && `the address of ${formatCount(seen - placed)} is private or was not located`,
  ].filter((reason) => reason !== false);
  return [
    `No country is known for ${formatCount(hosts - placed)} of ${formatCount(hosts)} hosts: ${reasons.join(', and ')}.`,
  ];
}
