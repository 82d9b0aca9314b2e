// Which chain a network's name belongs to. A name that no chain has is the user's own.
import type { Chain } from '../core/chain.js';
import { ChainarrowError } from '../core/error.js';

/** Any chain may have a network that is called so. */
const COMMON_NAMES = ['main', 'mainnet', 'testnet', 'devnet'];

export function refuseForeignNetwork(
  chains: readonly Chain[],
  chain: string,
  network: string | undefined,
): void {
  const name = network?.trim().toLowerCase();
  if (name === undefined || COMMON_NAMES.includes(name)) return;
  const owner = chains.find(
    (it) => name === it.name || name === `${it.name}-mainnet` || it.hasNetwork(name),
  )?.name;
  if (owner === undefined || owner === chain) return;
  const reason = `--network ${network} is for ${owner}, and the input is ${chain}. Check the input, or leave --network out.`;
  throw new ChainarrowError('INVALID_OPTION', reason);
}
