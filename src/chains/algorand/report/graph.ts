import { createRequire } from 'node:module';
import { neighbourLists, toGraph } from '../analyses/graph/network.js';
import { HOST_LEGEND, hostsAndLinks, type Picture, type Point, spiralPoint, WIDTH } from './drawing.js';
import type { DrawnNetwork } from './drawn-network.js';

const HEIGHT = 600;
const MARGIN = 30;
const LARGEST_RADIUS = 15;
/** Rounds times hosts, which keeps the layout of a large network to a few seconds. */
const LAYOUT_BUDGET = 150_000;
const CORE_SHARE = 0.85;
const OUTER_SCALE = 0.35;
const MOST_ROUNDS = 500;
const MOST_HOSTS_WITHOUT_TREE = 800;

// Its types declare a default export that the CommonJS file does not have.
const forceAtlas2: typeof import('graphology-layout-forceatlas2').default = createRequire(import.meta.url)(
  'graphology-layout-forceatlas2',
);

/** Relays spread out, and each node amid its relays: the layout then needs few rounds and no randomness. */
function startingPoints({ hosts }: DrawnNetwork, neighbours: readonly number[][]): Point[] {
  const relays = hosts.filter((host) => host.is_relay).length;
  const spacing = 10 * Math.sqrt(hosts.length / Math.max(relays, 1));
  let placed = 0;
  const anchors = hosts.map((host, at) =>
    host.is_relay || neighbours[at].length === 0
      ? spiralPoint(placed++).map((it) => it * spacing)
      : undefined,
  );
  return hosts.map((_, at) => {
    const near = anchors[at] ? [anchors[at]] : neighbours[at].map((other) => anchors[other] ?? [0, 0]);
    const mean = (axis: number): number =>
      near.reduce((total, point) => total + point[axis], 0) / near.length;
    const nudge = spiralPoint(at).map((it) => (it * spacing) / Math.sqrt(hosts.length));
    return [mean(0) + nudge[0], mean(1) + nudge[1]];
  });
}

/** Hosts with few links end up far out, and would squeeze the rest into a corner of the picture. */
function outliersPulledIn(points: readonly Point[]): Point[] {
  const quantile = (values: number[], share: number): number =>
    values.sort((a, b) => a - b)[Math.floor(values.length * share)];
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  const [middleX, middleY] = [quantile(xs, 0.5), quantile(ys, 0.5)];
  const distanceOf = ([x, y]: Point): number => Math.hypot(x - middleX, y - middleY);
  const coreRadius = quantile(points.map(distanceOf), CORE_SHARE);
  return points.map((point) => {
    const distance = distanceOf(point);
    const scale = distance > coreRadius ? (coreRadius + (distance - coreRadius) * OUTER_SCALE) / distance : 1;
    return [(point[0] - middleX) * scale, (point[1] - middleY) * scale];
  });
}

function fitted(points: readonly Point[]): Point[] {
  const [toX, toY] = [WIDTH, HEIGHT].map((size, axis) => {
    const values = points.map((point) => point[axis]);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    return (value: number) =>
      most > least ? MARGIN + ((value - least) / (most - least)) * (size - 2 * MARGIN) : size / 2;
  });
  return points.map(([x, y]) => [toX(x), toY(y)]);
}

async function layOut(drawn: DrawnNetwork): Promise<Point[]> {
  const network = { hosts: drawn.hosts.map(({ host }) => host), links: drawn.links };
  const graph = await toGraph(network);
  for (const [at, [x, y]] of startingPoints(drawn, neighbourLists(network)).entries()) {
    graph.mergeNodeAttributes(at, { x, y });
  }
  const layout = forceAtlas2(graph, {
    iterations: Math.min(MOST_ROUNDS, Math.ceil(LAYOUT_BUDGET / graph.order)),
    settings: {
      scalingRatio: 10,
      // This keeps components that nothing links from drifting out of sight.
      strongGravityMode: true,
      gravity: 0.1,
      slowDown: 3,
      barnesHutOptimize: graph.order > MOST_HOSTS_WITHOUT_TREE,
      barnesHutTheta: 1,
    },
  });
  return fitted(outliersPulledIn(network.hosts.map((_, at) => [layout[at].x, layout[at].y])));
}

export async function networkGraph(drawn: DrawnNetwork): Promise<Picture> {
  return {
    label: 'Graph of the hosts and their links',
    height: HEIGHT,
    marks: hostsAndLinks(drawn.hosts, drawn.links, await layOut(drawn), LARGEST_RADIUS),
    legend: HOST_LEGEND,
    finds: 'host',
    remarks: drawn.remarks,
  };
}
