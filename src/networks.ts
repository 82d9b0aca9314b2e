// Which chain a network's name belongs to. A name that no chain has is the user's own.
import { isAlgorandNetwork } from './algorand/network.js';
import { findNetwork } from './bitcoin/networks/networks.js';
import { ChainarrowError } from './error.js';
import { isOwnName } from './ethereum/networks.js';

/** Any chain may have a network that is called so. */
const COMMON_NAMES = ['main', 'mainnet', 'testnet', 'devnet'];

const HAS_NETWORK: Record<string, (name: string) => boolean> = {
  bitcoin: (name) => findNetwork(name) !== undefined,
  ethereum: (name) => !isOwnName(name),
  algorand: isAlgorandNetwork,
};

export function refuseForeignNetwork(chain: string, network: string | undefined): void {
  const name = network?.trim().toLowerCase();
  if (name === undefined || COMMON_NAMES.includes(name)) return;
  const owner = Object.keys(HAS_NETWORK).find(
    (it) => name === it || name === `${it}-mainnet` || HAS_NETWORK[it](name),
  );
  if (owner === undefined || owner === chain) return;
  const reason = `--network ${network} is for ${owner}, and the input is ${chain}. Check the input, or leave --network out.`;
  throw new ChainarrowError('INVALID_OPTION', reason);
}
