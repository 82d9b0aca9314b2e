import type { Dataset } from '../../../query/dataset.js';
import { analysesOn } from '../../../report/analysis/declaration.js';
import type { schema } from '../schema.js';

export type Ethereum = Dataset<typeof schema>;

export const defineAnalysis = analysesOn<typeof schema>();

export const GWEI = { symbol: 'gwei', decimals: 9 };
