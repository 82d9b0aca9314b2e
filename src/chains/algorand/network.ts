// Events do not name their network, but the index that they come from does.
import { UNKNOWN_NETWORK } from '../../core/chain.js';
import { ChainarrowError } from '../../core/error.js';
import type { PlanContext } from '../../core/format.js';

const NETWORKS = ['mainnet', 'testnet', 'betanet', 'devnet'];
const IN_INDEX = new RegExp(String.raw`\b(${NETWORKS.join('|')})-v\d`);

export const isAlgorandNetwork = (name: string): boolean => NETWORKS.includes(name);

/** An index is named by release channel and genesis id, as in stable-mainnet-v1.0. */
export function networkOfIndex(index: unknown): string | undefined {
  return IN_INDEX.exec(String(index))?.[1];
}

/**
 * Unless the user or an index names it, events are taken to be of the dataset's network. Returns the one that the index of
 * every hit must be of, if there is one.
 */
export function chooseNetwork(
  context: PlanContext,
  found: readonly (string | undefined)[],
): string | undefined {
  const { options, existing } = context;
  const named = [...new Set(found)].filter((name) => name !== undefined);
  if (options.network === undefined && named.length > 1) {
    const reason = `The input is of several networks: ${named.join(', ')}. Convert each into a folder of its own.`;
    throw new ChainarrowError('MIXED_INPUT', reason);
  }
  context.useNetwork(options.network ?? named[0] ?? existing.network ?? UNKNOWN_NETWORK);
  return options.network === undefined ? named[0] : undefined;
}
