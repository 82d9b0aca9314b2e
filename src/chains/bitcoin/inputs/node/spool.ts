// What the plan hands to a worker: a scratch file of blocks, each with the outputs that it spends.
import type { Network } from '../../networks/network.js';

export interface SpooledBlock {
  number: number;
  /** Of the raw block. */
  size: number;
  /** Of the JSON that follows it: a list of `Coin` for each transaction after the coinbase. 0 if there is none. */
  spentSize: number;
  isUnfilled: boolean;
}

export interface NodeWork {
  /** What messages call the node. */
  node: string;
  network: Network;
  spool: string;
  /** The dataset has rows for these blocks, which must not give way to poorer ones. */
  isRefill?: boolean;
  /** In the order of the file. */
  blocks: SpooledBlock[];
}
