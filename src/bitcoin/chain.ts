import type { Chain } from '../chain.js';
import { hclBlocks, hclTransactions } from './hcl-tables.js';
import { blocks, inputs, outputs, transactions } from './tables.js';
import { fees, reducedBlocks, reducedTransactions, spends, unspentOutputs } from './views.js';

export const bitcoin = {
  name: 'bitcoin',
  hexPrefix: '',
  tables: [blocks, transactions, inputs, outputs, hclBlocks, hclTransactions],
  views: [spends, fees, unspentOutputs, reducedBlocks, reducedTransactions],
  ownOptions: ['tip'],
  loadFormats: async () => [(await import('./format.js')).blockFiles],
} as const satisfies Chain;
