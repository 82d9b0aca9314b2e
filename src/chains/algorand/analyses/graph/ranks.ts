import { type HostNetwork, toGraph } from './network.js';

const DAMPING = 0.85;
/** The ranks together move by less than this in the last round. It shrinks by the damping in each. */
const TOTAL_CHANGE = 1e-12;
const ENOUGH_ROUNDS = 1000;

export async function convergedRanks(network: HostNetwork): Promise<number[]> {
  const { hosts } = network;
  if (hosts.length === 0) return [];
  const { pagerank } = await import('graphology-metrics/centrality/index.js');
  const ranks = pagerank(await toGraph(network), {
    getEdgeWeight: null,
    alpha: DAMPING,
    maxIterations: ENOUGH_ROUNDS,
    tolerance: TOTAL_CHANGE / hosts.length,
  });
  return hosts.map((_, at) => ranks[at]);
}

/** graphology gives no ranks unless they converge, so a set number of rounds is run here. */
export function ranksAfter(rounds: number, { hosts, links }: HostNetwork): number[] {
  const dialled = hosts.map(() => 0);
  for (const [origin] of links) dialled[origin]++;
  let ranks = hosts.map(() => 1 / hosts.length);
  for (let round = 0; round < Math.min(rounds, ENOUGH_ROUNDS); round++) {
    const dangling = ranks.reduce((total, rank, host) => (dialled[host] === 0 ? total + rank : total), 0);
    const next = hosts.map(() => (1 - DAMPING + DAMPING * dangling) / hosts.length);
    for (const [origin, destination] of links)
      next[destination] += (DAMPING * ranks[origin]) / dialled[origin];
    ranks = next;
  }
  return ranks;
}
