import { analysesOn } from '../../../report/analysis/declaration.js';
import type { schema } from '../schema.js';

export const defineAnalysis = analysesOn<typeof schema>();

export const GWEI = { symbol: 'gwei', decimals: 9 };
