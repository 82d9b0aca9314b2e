import { type HostNetwork, neighbourLists } from './network.js';

/**
 * For each host, how many others its loss would part from the largest piece that is left of its component. This is
 * Hopcroft and Tarjan's search for articulation points, with the sizes of subtrees. It keeps its own stack, since a
 * long chain of hosts would overflow the engine's.
 */
export function cutOffCounts(network: HostNetwork): Int32Array {
  const neighbours = neighbourLists(network);
  const perHost = (): Int32Array => new Int32Array(neighbours.length);
  /** When the search first came to a host, from 1, and the earliest such time that its subtree links to. */
  const [arrival, earliest] = [perHost(), perHost()];
  const [subtree, nextNeighbour] = [perHost(), perHost()];
  /** Of the subtrees that hang on a host alone: their hosts together, and those of the largest. */
  const [hanging, largestHanging] = [perHost(), perHost()];
  const visited: number[] = [];
  const path: number[] = [];

  function enter(host: number): void {
    arrival[host] = visited.push(host);
    earliest[host] = arrival[host];
    subtree[host] = 1;
    path.push(host);
  }

  function returnTo(parent: number, child: number): void {
    subtree[parent] += subtree[child];
    earliest[parent] = Math.min(earliest[parent], earliest[child]);
    if (earliest[child] < arrival[parent]) return;
    hanging[parent] += subtree[child];
    largestHanging[parent] = Math.max(largestHanging[parent], subtree[child]);
  }

  function searchFrom(root: number): void {
    enter(root);
    while (path.length > 0) {
      const host = path[path.length - 1];
      const next = neighbours[host].at(nextNeighbour[host]++);
      if (next === undefined) {
        path.pop();
        if (host !== root) returnTo(path[path.length - 1], host);
      } else if (arrival[next] === 0) enter(next);
      else earliest[host] = Math.min(earliest[host], arrival[next]);
    }
  }

  const cutOff = perHost();
  for (const root of neighbours.keys()) {
    if (arrival[root] !== 0) continue;
    searchFrom(root);
    const others = subtree[root] - 1;
    for (const host of visited.slice(arrival[root] - 1)) {
      cutOff[host] = others - Math.max(largestHanging[host], others - hanging[host]);
    }
  }
  return cutOff;
}
