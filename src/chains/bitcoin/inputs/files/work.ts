// What the plan hands to a worker.
import type { BlockRules, Network } from '../../networks/network.js';
import { HASH_BYTES } from '../../parse/header.js';
import type { BlockFile } from './read/block-file.js';

/** Where one copy of a block lies. */
export interface BlockCopy {
  file: number;
  offset: number;
  size: number;
}

export interface PlannedRecord extends BlockCopy {
  number: number | null;
  /** Part of the hash that the plan saw there. */
  check: number;
  /** Set if the plan already found it damaged. */
  damage?: { reason: string; hash: string };
  /** Stale blocks with the same parent, whose undo records could be taken for its own. */
  staleSiblings?: BlockCopy[];
  /** Set if the dataset has it without its witnesses. */
  isPartial?: boolean;
}

export interface BlockFileWork {
  network: Network;
  rules: BlockRules;
  files: Record<number, BlockFile>;
  /** Under the numbers of their block files. */
  undoFiles: Record<number, BlockFile>;
  records: PlannedRecord[];
  /** Set if the dataset has these blocks, so that one is left out unless its rows are better than those. */
  isFilling?: boolean;
}

export function checkOf(hash: Buffer): number {
  return hash.readInt32LE(HASH_BYTES - 4);
}
