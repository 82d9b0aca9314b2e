import type { ChainDefinition } from '../report/chain.js';
import { algorand } from './algorand/chain.js';
import { bitcoin } from './bitcoin/chain.js';
import { ethereum } from './ethereum/chain.js';

/** An input is offered to the chains in this order. */
const KNOWN_CHAINS = [
  // One to a line, so that a chain comes and goes with its own.
  bitcoin,
  ethereum,
  algorand,
] as const;

/** With the names and types of its tables, options and analyses, from which the library takes its own. */
export type KnownChain = (typeof KNOWN_CHAINS)[number];

export const CHAINS: readonly ChainDefinition[] = KNOWN_CHAINS;
