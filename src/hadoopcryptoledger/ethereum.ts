import type { RecordBatch } from 'apache-arrow';
import { hclBlocks } from '../chains/ethereum/hcl-tables.js';
import type { Input } from '../convert/options.js';
import { readBatches } from './batches.js';
import { type HadoopCryptoLedgerOptions, readerSettings } from './options.js';

/**
 * Ethereum blocks as Arrow record batches in hadoopcryptoledger's schema, a row for each block, in file order. The
 * input is what `geth export` writes, or era1 and ere archives. A damaged block is an error.
 *
 * @example
 * for await (const batch of readEthereumBlocks('chain.rlp.gz', { enrich: true })) {
 *   for (const block of batch) console.log(block.ethereumTransactions.length);
 * }
 */
export async function* readEthereumBlocks(
  input: Input,
  options: HadoopCryptoLedgerOptions = {},
): AsyncGenerator<RecordBatch, void> {
  const settings = readerSettings(options);
  const { addBlocksInFileOrder } = await import('./ethereum-blocks.js');
  yield* readBatches(input, settings, {
    chain: 'ethereum',
    table: hclBlocks,
    addBlocks: (groups, rows, warn) => addBlocksInFileOrder(groups, rows, settings, warn),
  });
}
