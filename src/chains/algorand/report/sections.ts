// The report's pictures of a network of hosts.

import { counted } from '../../../core/quantities.js';
import { html } from '../../../query/results/markup.js';
import { browserScript, type Section } from '../../../report/page.js';
import type { PeriodRun, Telemetry } from '../analyses/during.js';
import { type Picture, pictureHtml } from './drawing.js';
import { loadDrawnNetwork } from './drawn-network.js';
import { networkGraph } from './graph.js';
import { WorldMaps } from './maps.js';
import { PICTURE_STYLE } from './style.js';

export const PICTURE_SCRIPT = browserScript('chains/algorand/report/browser/pictures.js');
const HOW_TO =
  'Scroll or pinch to zoom, drag to move, and point at a host for its links. Enter goes from match to match.';

function section(id: string, title: string, method: string, picture: Picture): Section {
  const body = html`<h2>${title}</h2><p class="method">${method}</p>${pictureHtml(picture)}`;
  return { id, title, body, scripts: [PICTURE_SCRIPT], styles: [PICTURE_STYLE] };
}

export async function networkSections(data: Telemetry, options: PeriodRun): Promise<Section[]> {
  if (data.lacks({ peer_connections: [] })) return [];
  const drawn = await loadDrawnNetwork(data, options);
  if (drawn.all.length === 0) return [];
  const relays = drawn.all.filter((host) => host.is_relay).length;
  const totals = `${counted(drawn.all.length - relays, 'node')} and ${counted(relays, 'relay')}, sized by their connections.`;
  const graph = section('network-graph', 'The network', `${totals} ${HOW_TO}`, await networkGraph(drawn));
  if (drawn.all.every((host) => host.country_iso2 === null && host.latitude === null)) return [graph];
  const maps = new WorldMaps(drawn);
  const placing =
    'A host is where its peers saw it most often. Hosts of one place are spread a little around it.';
  const counting = 'Nodes and relays together. The smallest countries are dots.';
  return [
    graph,
    section('world-map', 'Hosts and links on the map', placing, maps.hosts()),
    section('heat-map', 'Hosts by country', counting, maps.heat()),
  ];
}
