// The inner loops of the Parquet encoder, in AssemblyScript. ../encoder/kernels.ts loads them.
// Nothing here allocates or checks bounds: the caller lays out everything from FREE_MEMORY on.

export { buildDictionary } from './dictionary';
export { findExtremes, plainDecimals, plainNumbers, plainStrings } from './plain';
export { encodeRuns } from './runs';
export { compressSnappy } from './snappy';

export const FREE_MEMORY: usize = __heap_base;
