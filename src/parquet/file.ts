// Single Parquet files, outside any dataset.
import { createWriteStream, openAsBlob } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { type RecordBatch, type Schema, type Table, util } from 'apache-arrow';
import type { Table as WasmTable } from 'parquet-wasm/node';
import { importBatch, importSchema } from '../core/columns/import.js';
import { toBorrowedIpc } from '../core/columns/ipc.js';
import { ChainarrowError, explainSystemError } from '../core/error.js';
import { writeWhole } from '../io/whole-file.js';
import { COMPRESSIONS, type Compression } from './compression.js';
import { decodeExactly } from './read.js';
import { countParquetRows, parquetWasm, writerProperties } from './wasm.js';

export type ArrowData = Table | RecordBatch | Iterable<RecordBatch> | AsyncIterable<RecordBatch>;

export interface WriteParquetOptions {
  /** Snappy unless told. */
  compression?: Compression;
}

const NOT_ARROW = 'writeParquet takes an Arrow table or record batches, and then the path of a file.';

/** The batches, in our own copy of apache-arrow and with one schema. */
async function* importedBatches(data: ArrowData, file: string): AsyncGenerator<RecordBatch> {
  if ('schema' in data && ('batches' in data || 'numCols' in data)) {
    const batches = 'batches' in data ? data.batches : [data];
    const schema = importSchema(data.schema, batches);
    if (batches.length === 0) yield importBatch(schema);
    for (const batch of batches) yield importBatch(schema, batch);
    return;
  }
  if (!(Symbol.iterator in data || Symbol.asyncIterator in data))
    throw new ChainarrowError('INVALID_OPTION', NOT_ARROW);
  let first: { declared: Schema; schema: Schema } | undefined;
  for await (const batch of data) {
    if (!batch?.schema || !batch.data?.children) throw new ChainarrowError('INVALID_OPTION', NOT_ARROW);
    const declared = importSchema(batch.schema);
    first ??= { declared, schema: importSchema(batch.schema, [batch]) };
    if (!util.compareSchemas(first.declared, declared)) {
      throw new ChainarrowError('INVALID_OPTION', 'the record batches have different schemas.', { file });
    }
    yield importBatch(first.schema, batch);
  }
  if (!first)
    throw new ChainarrowError('MISSING_DATA', 'there is no record batch to take a schema from.', { file });
}

/** parquet-wasm's errors name no column, so each is tried alone. */
function refusal(batch: RecordBatch, cause: unknown): unknown {
  for (const [index, { name, type }] of batch.schema.fields.entries()) {
    try {
      parquetWasm()
        .Table.fromIPCStream(toBorrowedIpc([batch.selectAt([index])]))
        .free();
    } catch (error) {
      const reason = `Column "${name}" is not valid as ${type} (${error instanceof Error ? error.message : error}).`;
      return new ChainarrowError('INVALID_OPTION', reason, { cause });
    }
  }
  return cause;
}

function wasmTable(batch: RecordBatch): WasmTable {
  const { Table } = parquetWasm();
  try {
    return Table.fromIPCStream(toBorrowedIpc([batch]));
  } catch (cause) {
    throw refusal(batch, cause);
  }
}

/** parquet-wasm's streaming writer drops errors, so those of `batches` are kept aside. */
async function streamToFile(
  batches: AsyncGenerator<unknown>,
  path: string,
  compression?: Compression,
): Promise<void> {
  let failure: unknown;
  const first = await batches.next();
  // A stream holds one batch ahead by default.
  const input = new ReadableStream({
    start: (controller) => controller.enqueue(first.value),
    async pull(controller) {
      const next = await batches.next().catch((error) => {
        failure = error;
      });
      if (!next || next.done) controller.close();
      else controller.enqueue(next.value);
    },
  });
  const output = await parquetWasm().transformParquetStream(input, writerProperties({ compression }));
  await pipeline(output, createWriteStream(path));
  if (failure) throw failure;
}

/**
 * Writes an Arrow table, or record batches as they come, to one Parquet file. The file appears whole or not at all.
 *
 * @example
 * await writeParquet(result.arrow, 'top.parquet', { compression: 'zstd' });
 */
export async function writeParquet(
  data: ArrowData,
  path: string,
  options: WriteParquetOptions = {},
): Promise<void> {
  const { compression } = options;
  if (compression !== undefined && !COMPRESSIONS.includes(compression)) {
    throw new ChainarrowError('INVALID_OPTION', `compression must be one of ${COMPRESSIONS.join(', ')}.`);
  }
  if (typeof data !== 'object' || data === null || typeof path !== 'string' || path === '') {
    throw new ChainarrowError('INVALID_OPTION', NOT_ARROW);
  }
  let rows = 0;
  async function* wasmBatches(): AsyncGenerator<unknown> {
    for await (const batch of importedBatches(data, path)) {
      if (batch.numCols === 0)
        throw new ChainarrowError('INVALID_OPTION', 'a Parquet file needs a column.', { file: path });
      rows += batch.numRows;
      const table = wasmTable(batch);
      yield* table.recordBatches();
      table.free();
    }
  }
  const batches = wasmBatches();
  await writeWhole(path, async (target, isTemporary) => {
    await streamToFile(batches, target, compression).finally(() => batches.return(undefined));
    // The writer's own errors show only in the row count, and a pipe cannot be read back.
    if (!isTemporary) return;
    const written = await countParquetRows(await openAsBlob(target)).catch(() => 0);
    const reason = `the Parquet writer took ${written} of ${rows} rows.`;
    if (written !== rows) throw new ChainarrowError('IO_FAILED', reason, { file: path });
  });
}

/**
 * Reads a Parquet file, by path or from bytes, into memory. INT96 times come in nanoseconds, or in microseconds if a
 * column has one outside the years 1677 to 2262.
 *
 * @example
 * const table = await readParquet('top.parquet');
 */
export async function readParquet(file: string | Uint8Array): Promise<Table> {
  if (typeof file !== 'string' && !ArrayBuffer.isView(file))
    throw new ChainarrowError('INVALID_OPTION', 'readParquet takes the path of a file, or a Uint8Array.');
  const name = typeof file === 'string' ? file : '(bytes)';
  try {
    return decodeExactly(typeof file === 'string' ? await readFile(file) : file, name);
  } catch (error) {
    throw explainSystemError(error, name);
  }
}
