// What the pictures show of a network. A page has room for only so much, so a large one is thinned.

import { counted, formatCount } from '../../../core/quantities.js';
import { labelOf } from '../../../report/charts/text.js';
import { during, type PeriodRun, type Telemetry } from '../analyses/during.js';
import { type HostLink, loadNetwork } from '../analyses/graph/network.js';
import { type Host, hostsOf } from '../analyses/hosts.js';
import { splitHost } from '../host.js';

const MOST_HOSTS = 8000;
const MOST_LINKS = 12_000;
const LABEL_LENGTH = 22;

export interface DrawnNetwork {
  /** The busiest first. */
  readonly all: readonly Host[];
  /** Those of `all` that are drawn, and links by their places here. */
  readonly hosts: readonly Host[];
  readonly links: readonly HostLink[];
  readonly remarks: readonly string[];
}

export const connectionsOf = ({ incoming, outgoing }: Host): number => Number(incoming + outgoing);

/** Short enough to stand beside a dot. */
export function shortName({ host }: Host): string {
  const { id, name } = splitHost(host);
  const characters = [...labelOf(name || id)];
  return characters.slice(0, LABEL_LENGTH).join('') + (characters.length > LABEL_LENGTH ? '…' : '');
}

export function describeHost(host: Host): string {
  const place = [host.city, host.country].filter((part) => part !== null).join(', ');
  const load = `${host.is_relay ? 'Relay' : 'Node'}: ${formatCount(host.incoming)} in, ${formatCount(host.outgoing)} out`;
  return [host.host, load, [host.address, place].filter(Boolean).join(' · ')]
    .filter(Boolean)
    .map(labelOf)
    .join('\n');
}

/** The same on every run. Taken in their own order, the links that are kept would make hubs of the first relays. */
function shuffled(links: readonly HostLink[]): HostLink[] {
  const keys = links.map((_, at) => (at * at * Math.SQRT2) % 1);
  return [...keys.keys()].sort((a, b) => keys[a] - keys[b]).map((at) => links[at]);
}

function evenly<Item>(items: readonly Item[], count: number): Item[] {
  if (items.length <= count) return [...items];
  return Array.from({ length: count }, (_, at) => items[Math.floor((at * items.length) / count)]);
}

/** Hosts that are connected stay so: thinning must not show a split that is not there. */
export function thinLinks(
  hosts: readonly Pick<Host, 'is_relay'>[],
  links: readonly HostLink[],
  most: number,
): HostLink[] {
  if (links.length <= most) return [...links];
  const parents = hosts.map((_, at) => at);
  function rootOf(host: number): number {
    let at = host;
    while (parents[at] !== at) {
      parents[at] = parents[parents[at]];
      at = parents[at];
    }
    return at;
  }
  const [spanning, amongRelays, others]: HostLink[][] = [[], [], []];
  for (const link of shuffled(links)) {
    const [a, b] = link.map(rootOf);
    parents[a] = b;
    if (a !== b) spanning.push(link);
    else (hosts[link[0]].is_relay ? amongRelays : others).push(link);
  }
  const room = Math.max(most - spanning.length, 0);
  const kept = evenly(amongRelays, Math.max(Math.floor(room / 3), room - others.length));
  return [...spanning, ...kept, ...evenly(others, room - kept.length)];
}

export async function loadDrawnNetwork(data: Telemetry, options: PeriodRun): Promise<DrawnNetwork> {
  const network = await loadNetwork(data, options);
  const rows = await hostsOf(during(data, options)).orderBy('host').collect({ signal: options.signal });
  const all = rows.rows().toSorted((a, b) => connectionsOf(b) - connectionsOf(a));
  const hosts = all.slice(0, MOST_HOSTS);
  const placeOf = new Map(hosts.map(({ host }, at) => [host, at]));
  const places = network.hosts.map((host) => placeOf.get(host) ?? -1);
  const among = network.links
    .map(([origin, destination]): HostLink => [places[origin], places[destination]])
    .filter(([origin, destination]) => origin !== -1 && destination !== -1);
  const links = thinLinks(hosts, among, MOST_LINKS);
  const remarks = [
    hosts.length < all.length &&
      `Only the busiest ${formatCount(hosts.length)} of ${counted(all.length, 'host')} are drawn.`,
    links.length < network.links.length &&
      `Only ${formatCount(links.length)} of ${counted(network.links.length, 'link')} are drawn: enough to keep the drawn hosts connected as they are, and an even sample of the rest.`,
  ].filter((remark) => remark !== false);
  return { all, hosts, links, remarks };
}
