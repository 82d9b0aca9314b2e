// A node's word alone takes no block out of a dataset whose hashes can be checked.
import { ChainarrowError } from '../../../../core/error.js';
import type { ExistingChain } from '../existing.js';
import { describeHeights, type Heights } from '../heights.js';
import type { EthereumNode } from './node.js';
import { isEthereumChain } from './roots.js';

/**
 * The proof is a header that hashes to another block than the dataset's. A chain whose headers never hash can give
 * none, and its branch must then start from a block that the dataset has. `held` is the dataset as it stands.
 */
async function isProven(node: EthereumNode, existing: ExistingChain, { first }: Heights): Promise<boolean> {
  const height = Math.min(first, node.head);
  const rival = await node.outline(height);
  if (rival.hash === (await existing.hashAt(height))) return false;
  if (rival.hasCheckedHeader) return true;
  if (isEthereumChain(node.chainId) || rival.parentHash !== (await existing.hashAt(height - 1))) return false;
  const shared = await node.outline(height - 1);
  return shared.hash === rival.parentHash && !shared.hasCheckedHeader;
}

export async function requireProvenReorg(
  node: EthereumNode,
  existing: ExistingChain,
  removed: Iterable<Heights>,
): Promise<void> {
  for (const heights of removed) {
    if (await isProven(node, existing, heights)) continue;
    const reason = `the node disagrees with the dataset's ${describeHeights(heights)}, but its headers there do not prove a reorg. The dataset is unchanged. Use another node, or convert into another folder.`;
    throw new ChainarrowError('DATASET_MISMATCH', reason, { file: node.rpc.http.name });
  }
}
