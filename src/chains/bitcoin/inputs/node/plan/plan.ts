// Choose the network, compare the node's chain with the dataset, and fetch what that lacks.
import type { ExistingRuns } from '../../../../../core/existing-runs.js';
import type { InputFile, Plan, PlanContext, Step } from '../../../../../core/format.js';
import { BitcoinNode, type ChainState } from '../read/node.js';
import type { NodeWork } from '../spool.js';
import { compare } from './compare.js';
import { findNetworkOf } from './network.js';
import { checkProgress, chooseRanges } from './ranges.js';
import { NodeTasks } from './tasks.js';

export interface WholePlan {
  steps: AsyncIterable<Step<NodeWork>>;
  tasks: NodeTasks;
  existingRuns: ExistingRuns;
  /** The dataset keeps blocks that the node has others for. */
  isDisputed: boolean;
}

/** Looks at the whole dataset. */
export async function planWhole(
  node: BitcoinNode,
  state: ChainState,
  context: PlanContext,
): Promise<WholePlan> {
  const network = await findNetworkOf(node, state, context);
  context.useNetwork(network.name);
  const comparison = await compare(node, state, context);
  const { existingRuns, revision, last } = comparison;
  checkProgress(node, state, existingRuns.top, context);
  const ranges = chooseRanges(node, state, comparison, context);
  const tasks = new NodeTasks(node, network);
  async function* steps(): AsyncGenerator<Step<NodeWork>> {
    if (revision) yield revision;
    yield* tasks.of(ranges, (height) => existingRuns.hashAt(height), context);
  }
  return { steps: steps(), tasks, existingRuns, isDisputed: last < state.blocks };
}

async function* thenClose(steps: WholePlan['steps'], node: BitcoinNode): AsyncGenerator<Step<NodeWork>> {
  try {
    yield* steps;
  } finally {
    node.rpc.close();
  }
}

export async function planNode(urls: readonly InputFile[], context: PlanContext): Promise<Plan<NodeWork>> {
  const node = await BitcoinNode.open(urls, context.options);
  try {
    const { steps } = await planWhole(node, await node.state(), context);
    return { tables: context.tables, bytes: 0, steps: thenClose(steps, node) };
  } catch (error) {
    node.rpc.close();
    throw error;
  }
}
