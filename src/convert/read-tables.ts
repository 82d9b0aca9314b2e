import { join } from 'node:path';
import { type RecordBatch, tableFromIPC } from 'apache-arrow';
import type { Chain } from '../core/chain.js';
import { emitWarning, explainSystemError, throwIfAborted } from '../core/error.js';
import { DatasetWriter } from '../dataset/writer.js';
import { readParquet } from '../parquet/file.js';
import { Conversion, hasImportedRows } from './conversion.js';
import { findInputs } from './inputs.js';
import type { Executor } from './job.js';
import { checkReadTablesOptions, type Input, type ReadTablesOptions, workerCount } from './options.js';
import { WorkerPool } from './pool.js';
import { chooseTables, NO_EXISTING_BLOCKS, Run } from './run.js';
import { Scratch } from './scratch.js';
import { Tally } from './tally.js';

export interface TableBatch {
  table: string;
  batch: RecordBatch;
}

/** Which loose rows are repeats is known only once all are read, so they go by way of a dataset in `folder`. */
async function* readThroughDataset(
  chains: readonly Chain[],
  conversion: Conversion,
  folder: string,
  executor: Executor,
  signal?: AbortSignal,
): AsyncGenerator<TableBatch> {
  const writer = await DatasetWriter.open(folder, chains);
  await conversion.write(writer, executor).finally(() => writer.close());
  for (const { table, path } of writer.manifest?.parts ?? []) {
    throwIfAborted(signal);
    for (const batch of (await readParquet(join(folder, path))).batches) yield { table, batch };
  }
}

export async function* readTables(
  chains: readonly Chain[],
  input: Input,
  options: ReadTablesOptions,
): AsyncGenerator<TableBatch, void> {
  const checked = checkReadTablesOptions(chains, options);
  const tally = new Tally({ ...checked, onWarning: checked.onWarning ?? emitWarning });
  const scratch = new Scratch();
  const pool = new WorkerPool(chains, workerCount(checked));
  try {
    const inputs = await findInputs(chains, input, checked, scratch, tally);
    const { chain, groups } = inputs;
    const run = new Run(chain, checked, scratch, tally);
    if (hasImportedRows(inputs)) {
      const folder = await scratch.newPath();
      const conversion = new Conversion(inputs, folder, undefined, checked, run, tally);
      yield* readThroughDataset(chains, conversion, folder, pool, checked.signal);
      return;
    }
    for (const group of groups) {
      const plan = await run.plan(group, chooseTables(chain, checked.tables), NO_EXISTING_BLOCKS);
      for await (const finished of run.execute(group.format, plan, pool)) {
        if (finished.kind === 'revision') continue;
        for (const { table, ipc } of finished.result.batches)
          yield { table, batch: tableFromIPC(ipc).batches[0] };
      }
    }
    run.requireBlocksInRange();
  } catch (error) {
    throw explainSystemError(error);
  } finally {
    await pool.close();
    await scratch.remove();
  }
}
