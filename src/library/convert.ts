import { CHAINS } from '../chains/index.js';
import { convertOn } from '../convert/convert.js';
import type * as Common from '../convert/options.js';
import { checkConvertOptions, type Input, workerCount } from '../convert/options.js';
import { WorkerPool } from '../convert/pool.js';
import { readTables as readTablesOf, type TableBatch } from '../convert/read-tables.js';
import type { ConvertSummary } from '../convert/tally.js';
import { ChainarrowError } from '../core/error.js';
import type { ChainOptions } from './types.js';

export interface ReadTablesOptions extends Common.ReadTablesOptions, ChainOptions {}
export interface ConvertOptions extends Common.ConvertOptions, ChainOptions {}

/**
 * Converts raw blocks, or CSV and JSON exports, into the Parquet dataset `out`, or adds to it what is new. If it is
 * stopped or fails, the dataset stands at its last commit, and the same call finishes it.
 *
 * @example
 * const summary = await convert('blocks/', 'btc', { blocks: { from: 800_000 }, onProgress, signal });
 * console.log(summary.blocks.converted, summary.gaps);
 */
export async function convert(
  input: Input,
  out: string,
  options: ConvertOptions = {},
): Promise<ConvertSummary> {
  if (typeof out !== 'string' || out === '') {
    throw new ChainarrowError('INVALID_OPTION', 'The output must be the path of a folder.');
  }
  const checked = checkConvertOptions(CHAINS, options);
  return convertOn(CHAINS, new WorkerPool(CHAINS, workerCount(checked)), input, out, checked);
}

/**
 * The rows that `convert` would write, as Arrow record batches in block order; those of CSV and JSON come once all
 * files are read. With no summary to hold them, warnings go to `onWarning`, or else to `process.emitWarning`.
 *
 * @example
 * for await (const { table, batch } of readTables('blocks/', { tables: ['outputs'] })) {
 *   console.log(table, batch.numRows);
 * }
 */
export function readTables(input: Input, options: ReadTablesOptions = {}): AsyncGenerator<TableBatch, void> {
  return readTablesOf(CHAINS, input, options);
}
