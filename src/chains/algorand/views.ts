// The network that the snapshots add up to. Analyses build the same queries on the snapshots of a period.

import { boolean, int32, int64, nullable, text } from '../../core/columns/column.js';
import type { Query } from '../../query/builder/query.js';
import type { RowIn, ViewDeclaration, ViewTools } from '../../query/view.js';
import { locations, peerConnections, placeColumns, snapshots } from './tables.js';

export type Edge = RowIn<typeof edges>;
export type Node = RowIn<typeof nodes>;
export type Sighting = RowIn<typeof peerConnections> & { origin: string; destination: string };

export const NEEDS = { peer_connections: [] } as const;

const edgeColumns = {
  origin: text('The host that dialled'),
  destination: text('The host that was dialled'),
  connections: int64('The most that either end had open to the other in one snapshot'),
};

const nodeColumns = {
  host: text('As in peer_connections.host or .peer'),
  is_relay: boolean('Whether any host dialled it'),
  address: nullable(
    text('Where its peers saw it most often. An address with a place goes before the others'),
  ),
  ...placeColumns,
};

/** Each reported connection, from the side that dialled. */
export function sightingsOf({ table, col, when }: ViewTools): Query<Sighting> {
  const dialled = col('direction').eq('out');
  return table(peerConnections).withColumns({
    origin: when(dialled, col('host')).otherwise(col('peer')),
    destination: when(dialled, col('peer')).otherwise(col('host')),
  });
}

export function edgesOf(tools: ViewTools): Query<Edge> {
  const { count, max } = tools;
  return sightingsOf(tools)
    .groupBy('origin', 'destination', 'timestamp', 'instance', 'direction')
    .aggregate({ open: count() })
    .groupBy('origin', 'destination')
    .aggregate({ connections: max('open') }) as Query<Edge>;
}

export function rolesOf({ table, col, lit, max }: ViewTools): Query<Pick<Node, 'host' | 'is_relay'>> {
  const connections = table(peerConnections);
  return connections
    .select({ host: 'host', is_relay: col('direction').eq('in') })
    .union(connections.select({ host: 'peer', is_relay: col('direction').eq('out') }))
    .union(table(snapshots).select({ host: 'host', is_relay: lit(false) }))
    .groupBy('host')
    .aggregate({ is_relay: max('is_relay') }) as Query<Pick<Node, 'host' | 'is_relay'>>;
}

/** An event does not hold its reporter's address, so a host is where its peers saw it. */
function addressesOf(tools: ViewTools): Query<Pick<Node, 'host' | 'address'>> {
  const { table, col, count, lit, max, min, when } = tools;
  const placed = table(locations).select({ address: 'address', is_placed: lit(true) });
  // No count of sightings reaches this, so an address with a place outranks all that have none.
  const bonus = when(col('is_placed').isNotNull(), 2n ** 48n).otherwise(0n);
  const seen = table(peerConnections)
    .where(col('peer_address').isNotNull())
    .select({ host: 'peer', address: 'peer_address' })
    .groupBy('host', 'address')
    .aggregate({ sightings: count() })
    .join(placed, 'address', 'left')
    .withColumns({ score: col('sightings').plus(bonus) });
  return seen
    .join(seen.groupBy('host').aggregate({ score: max('score') }), ['host', 'score'], 'semi')
    .groupBy('host')
    .aggregate({ address: min('address') });
}

export function nodesOf(tools: ViewTools): Query<Node> {
  return rolesOf(tools)
    .join(addressesOf(tools), 'host', 'left')
    .join(tools.table(locations), 'address', 'left');
}

export const nodes: ViewDeclaration<'nodes', typeof nodeColumns> = {
  name: 'nodes',
  about: 'One row for each host that reported or was reported, with its place if that is known',
  columns: nodeColumns,
  needs: NEEDS,
  define: nodesOf,
};

export const edges: ViewDeclaration<'edges', typeof edgeColumns> = {
  name: 'edges',
  about: 'One row for each host and each host that it dialled, however often and by whomever it was reported',
  columns: edgeColumns,
  needs: NEEDS,
  define: edgesOf,
};

export const paths = {
  name: 'paths',
  about: 'Two rows for each edge, one for each end, as Tableau needs for a spider map',
  columns: {
    location: text('The host at this end'),
    path_id: text('The same for both ends: origin, an arrow, destination'),
    latitude: placeColumns.latitude,
    longitude: placeColumns.longitude,
    is_relay: nodeColumns.is_relay,
    path_order: int32('1 for the end that dialled, 2 for the other'),
  },
  needs: NEEDS,
  define({ table, col, concat, lit }) {
    const named = table(edges).withColumns({ path_id: concat(col('origin'), ' -> ', col('destination')) });
    return named
      .select({ location: 'origin', path_id: 'path_id', path_order: lit(1) })
      .union(named.select({ location: 'destination', path_id: 'path_id', path_order: lit(2) }))
      .join(table(nodes), { location: 'host' });
  },
} as const satisfies ViewDeclaration;
