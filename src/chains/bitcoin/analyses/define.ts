import { analysesOn } from '../../../report/analysis/declaration.js';
import type { schema } from '../schema.js';

export const defineAnalysis = analysesOn<typeof schema>();
