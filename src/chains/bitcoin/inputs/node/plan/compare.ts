// Compares the dataset with the node's chain: gives heights to blocks that have none, and finds what a reorg replaced.
import type { ExistingBlocks } from '../../../../../core/blocks.js';
import { type ExistingRun, ExistingRuns, type Heights } from '../../../../../core/existing-runs.js';
import type { PlanContext, Revision } from '../../../../../core/format.js';
import type { BitcoinNode, ChainState } from '../read/node.js';

/** More blocks than this are given up only to a node that has seen them. Any other is on a chain that split off. */
const MAX_UNSEEN_REORG = 100;

export interface Comparison {
  /** What stays. */
  existingRuns: ExistingRuns;
  revision?: Revision;
  removed?: Heights;
  /** The last height that may be added. It is below the node's latest if the dataset keeps a better branch. */
  last: number;
}

const hexOf = (hash: Uint8Array): string => Buffer.from(hash).toString('hex');

export function describeHeights({ first, last }: Heights): string {
  return first === last ? `block ${first}` : `blocks ${first} to ${last}`;
}

/** By hash. Without them, those blocks would be added a second time. */
async function unknownHeights(node: BitcoinNode, existing: ExistingBlocks): Promise<Map<string, number>> {
  const numbers = new Map<string, number>();
  for (const segment of existing.segments) {
    const runs = segment.runs.filter(({ first }) => first === null);
    if (runs.length === 0) continue;
    const ledger = await existing.blocksOf(segment);
    const parents = new Map(Array.from(ledger, ({ hash, parentHash }) => [hexOf(hash), hexOf(parentHash)]));
    for (const { lastHash, blocks } of runs) {
      const header = await node.header(lastHash);
      if (!header) {
        const reason = `the dataset has block ${lastHash} without a height, and the node does not know it. If the node is syncing, wait for it. Else convert it into another folder.`;
        throw node.rpc.http.error(reason, 'DATASET_MISMATCH');
      }
      for (let depth = 0, hash = lastHash; depth < blocks; depth++, hash = parents.get(hash) as string)
        numbers.set(hash, header.height - depth);
    }
  }
  return numbers;
}

/** A shorter branch wins only by its work. Without more, its node may be one that has yet to hear of the dataset's. */
async function nodeWins(
  node: BitcoinNode,
  state: ChainState,
  stale: Heights,
  staleTip: string,
): Promise<boolean> {
  const loser = await node.header(staleTip);
  if (!loser && (stale.first === 0 || stale.last - stale.first >= MAX_UNSEEN_REORG)) {
    const reason = `the node seems to be on another chain: it has never seen the dataset's ${describeHeights(stale)}, and has others there. Convert it into another folder.`;
    throw node.rpc.http.error(reason, 'DATASET_MISMATCH');
  }
  if (state.blocks >= stale.last) return true;
  const best = await node.header(state.bestblockhash);
  // Both are hex of one length.
  return loser?.chainwork !== undefined && (best?.chainwork ?? '') > loser.chainwork;
}

async function revisionOf(
  existingRuns: ExistingRuns,
  stale: readonly ExistingRun[],
  numbers: ReadonlyMap<string, number>,
): Promise<Revision | undefined> {
  const hashes = new Set<string>();
  for (const run of stale)
    for (let height = run.first; height <= run.last; height++)
      hashes.add(await existingRuns.hashIn(run, height));
  if (hashes.size + numbers.size === 0) return undefined;
  const ids = new Set(stale.map(({ segment }) => segment.id));
  return {
    kind: 'revision',
    concerns: ({ id, runs }) => ids.has(id) || runs.some(({ first }) => first === null),
    revise({ hash }) {
      if (hashes.has(hexOf(hash))) return 'remove';
      const number = numbers.get(hexOf(hash));
      return number === undefined ? undefined : { number };
    },
  };
}

export async function compare(
  node: BitcoinNode,
  state: ChainState,
  context: PlanContext,
): Promise<Comparison> {
  const numbers = await unknownHeights(node, context.existing);
  const existingRuns = new ExistingRuns(context.existing, numbers);
  const stale = await existingRuns.removeStale({
    head: state.blocks,
    hashAt: (height) => node.hashAt(height),
  });
  if (stale.length === 0)
    return { existingRuns, revision: await revisionOf(existingRuns, [], numbers), last: state.blocks };

  const fork = stale.reduce((lowest, { first }) => Math.min(lowest, first), stale[0].first);
  const removed = { first: fork, last: stale[0].last };
  const blocks = describeHeights(removed);
  if (await nodeWins(node, state, removed, stale[0].lastHash)) {
    context.warn(`Reorg: the node is on another branch, which replaces the dataset's ${blocks}.`);
    return {
      existingRuns,
      revision: await revisionOf(existingRuns, stale, numbers),
      removed,
      last: state.blocks,
    };
  }
  context.warn(
    `The node is on a shorter branch than the dataset's ${blocks}. Those stay until it reaches as far.`,
  );
  return { existingRuns, revision: await revisionOf(existingRuns, [], numbers), last: fork - 1 };
}
