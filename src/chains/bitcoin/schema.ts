import type { Schema } from '../../core/chain.js';
import { hclBlocks, hclTransactions } from './hcl-tables.js';
import { blocks, inputs, outputs, transactions } from './tables.js';
import { fees, reducedBlocks, reducedTransactions, spends, unspentOutputs } from './views.js';

export const schema = {
  name: 'bitcoin',
  tables: [blocks, transactions, inputs, outputs, hclBlocks, hclTransactions],
  views: [spends, fees, unspentOutputs, reducedBlocks, reducedTransactions],
} as const satisfies Schema;
