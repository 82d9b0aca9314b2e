// The hosts and links of a period, in memory, for the measures that no query can give.

import { periodOf } from '../../../../core/period.js';
import { count } from '../../../../query/builder/vocabulary.js';
import { peerConnections, snapshots } from '../../tables.js';
import { edgesOf, rolesOf } from '../../views.js';
import { during, type PeriodRun, type Telemetry } from '../during.js';

/** Links are by places in `hosts`. Both are in a fixed order, so that no result depends on the order of reading. */
export interface HostNetwork {
  readonly hosts: readonly string[];
  readonly links: readonly HostLink[];
}

export type HostLink = readonly [origin: number, destination: number];

async function readNetwork(data: Telemetry, options: PeriodRun): Promise<HostNetwork> {
  const tools = during(data, options);
  const { signal } = options;
  const edges = await edgesOf(tools).select('origin', 'destination').collect({ signal });
  // After the edges: if a conversion commits in between, they still have all their hosts.
  const roles = await rolesOf(tools).select('host').orderBy('host').collect({ signal });
  const hosts = roles.rows().map(({ host }) => host);
  const places = new Map(hosts.map((host, at) => [host, at]));
  const links = edges
    .rows()
    .map(({ origin, destination }) => [places.get(origin), places.get(destination)] as HostLink)
    .sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  return { hosts, links };
}

const lastLoaded = new WeakMap<Telemetry, { key: string; network: HostNetwork }>();

/** A report asks for one network four times. Events are only ever added, so their count tells whether it has changed. */
export async function loadNetwork(data: Telemetry, options: PeriodRun): Promise<HostNetwork> {
  const { table } = during(data, {});
  const sizes = table(peerConnections)
    .aggregate({ connections: count() })
    .crossJoin(table(snapshots).aggregate({ events: count() }));
  const [{ connections, events }] = (await sizes.collect({ signal: options.signal })).rows();
  const { since, until } = periodOf(options);
  const key = [since, until, connections, events].join();
  const last = lastLoaded.get(data);
  const network = last?.key === key ? last.network : await readNetwork(data, options);
  lastLoaded.set(data, { key, network });
  return network;
}

/** For each host, those that it dialled or was dialled by. */
export function neighbourLists({ hosts, links }: HostNetwork): number[][] {
  const lists = hosts.map((): number[] => []);
  for (const [origin, destination] of links) {
    lists[origin].push(destination);
    lists[destination].push(origin);
  }
  return lists;
}

/** Its keys are places in `hosts`: a name such as __proto__ would not survive graphology's plain objects. */
export async function toGraph({ hosts, links }: HostNetwork): Promise<import('graphology').DirectedGraph> {
  const { DirectedGraph } = await import('graphology');
  const graph = new DirectedGraph();
  const keys = hosts.map((_, at) => graph.addNode(at));
  for (const [at, [origin, destination]] of links.entries()) {
    graph.addEdgeWithKey(at, keys[origin], keys[destination]);
  }
  return graph;
}
