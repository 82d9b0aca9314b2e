// The SVG that the pictures share. It is whole without the script, which only adds zoom, hover and search.

import { type Content, type Html, html } from '../../../query/results/markup.js';
import type { HostLink } from '../analyses/graph/network.js';
import type { Host } from '../analyses/hosts.js';
import { connectionsOf, describeHost, shortName } from './drawn-network.js';

export const WIDTH = 820;
export type Point = [x: number, y: number];

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

/** The nth of some points that lie evenly around the origin, about 1.8 apart. */
export function spiralPoint(index: number): Point {
  const [radius, angle] = [Math.sqrt(index), index * GOLDEN_ANGLE];
  return [radius * Math.cos(angle), radius * Math.sin(angle)];
}

export const rounded = (value: number): number => Math.round(value * 100) / 100;
const between = (least: number, value: number, most: number): number =>
  Math.min(Math.max(value, least), most);

/** Hosts with no point are left out, with their links. A dot's area grows with the host's connections. */
export function hostsAndLinks(
  hosts: readonly Host[],
  links: readonly HostLink[],
  points: readonly (Point | undefined)[],
  largestRadius: number,
): Html {
  const drawn = links.filter((link) => link.every((host) => points[host]));
  const pathOf = (isAmongRelays: boolean): Html => {
    const own = drawn.filter(([origin]) => hosts[origin].is_relay === isAmongRelays);
    const steps = own.map((link) => `M${link.map((host) => points[host]?.map(rounded)).join(' ')}`);
    const opacity = rounded(between(0.25, 10 / Math.sqrt(own.length + 1), 0.9));
    return html`<path class="${isAmongRelays ? 'relay-links' : 'links'}" style="--density:${opacity}" d="${steps.join('')}"/>`;
  };
  const peers = hosts.map((): number[] => []);
  for (const [origin, destination] of drawn) peers[origin].push(destination);

  const largest = largestRadius * between(0.45, 10 / Math.sqrt(hosts.length), 1);
  const busiest = Math.max(connectionsOf(hosts[0]), 1);
  const dots = hosts.map((host, at) => {
    const point = points[at];
    if (!point) return '';
    const radius = largest * (0.2 + 0.8 * Math.sqrt(connectionsOf(host) / busiest));
    return html`<circle class="${host.is_relay ? 'relay' : 'node'}" cx="${rounded(point[0])}" cy="${rounded(point[1])}" r="${rounded(radius)}" data-id="${at}" data-dials="${peers[at].join(' ')}" data-name="${shortName(host)}" data-about="${describeHost(host)}"/>`;
  });
  // The busiest come last, to lie on top.
  return html`${pathOf(false)}${pathOf(true)}<path class="own-links"/>${dots.reverse()}`;
}

export const HOST_LEGEND = html`<span><i class="dot relay"></i>relay</span><span><i class="dot node"></i>node</span>
<span><i class="stroke relay-links"></i>relay to relay</span><span><i class="stroke links"></i>node to relay</span>`;

export interface Picture {
  readonly label: string;
  readonly height: number;
  readonly marks: Content;
  readonly legend: Html;
  /** What the search box finds. */
  readonly finds: string;
  readonly remarks: readonly string[];
}

export function pictureHtml({ label, height, marks, legend, finds, remarks }: Picture): Html {
  return html`<figure class="picture">
<div class="controls"><input type="search" placeholder="Find a ${finds}" aria-label="Find a ${finds}"><output></output>
<button type="button" data-zoom="2" aria-label="Zoom in">+</button><button type="button" data-zoom="0.5" aria-label="Zoom out">−</button><button type="button" data-zoom="0">Reset</button></div>
<div class="stage"><svg viewBox="0 0 ${WIDTH} ${height}" role="img" aria-label="${label}">${marks}<g class="names"></g></svg><div class="tip" hidden></div></div>
<div class="legend">${legend}</div>
<figcaption>${remarks.join(' ')}</figcaption></figure>`;
}
