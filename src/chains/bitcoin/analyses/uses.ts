// What the analyses of addresses share.

import type { Query } from '../../../query/builder/query.js';
import { col, lit } from '../../../query/builder/vocabulary.js';
import { LACKS_EARLIER_BLOCKS } from '../../../query/coverage-notes.js';
import type { Dataset } from '../../../query/dataset.js';
import type { schema } from '../schema.js';

export const USE_NEEDS = { inputs: [], outputs: [] };

interface Use {
  address: string | null;
  block_timestamp: Date;
  /** 0 for a spend. */
  received: bigint;
}

/** One row for each output that pays an address, and for each input that is known to spend from one. */
export function addressUses(data: Dataset<typeof schema>): Query<Use> {
  const shared = { address: 'address', block_timestamp: 'block_timestamp' } as const;
  const payments = data.table('outputs').select({ ...shared, received: 'value' });
  const spends = data.table('spends').select({ ...shared, received: lit(0n) });
  return payments.union(spends).where(col('address').isNotNull());
}

/** Says what it means for a result that the dataset is only a piece of the chain. */
export function historyNotes(data: Dataset<typeof schema>, consequence: string): string[] {
  if (!data.coverage.lacksEarlierBlocks) return [];
  return [`${LACKS_EARLIER_BLOCKS}, so ${consequence}.`];
}

export function useNotes(data: Dataset<typeof schema>): string[] {
  return historyNotes(
    data,
    'an input that spends an output from outside it counts only if undo files gave its address',
  );
}
