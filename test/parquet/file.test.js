import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Table, tableFromArrays } from 'apache-arrow';
import { expect, test } from 'vitest';
import { readParquet, readTables, writeParquet } from '../../src/index.js';
import { blockFile, chainTo, payment } from '../support/bitcoin.js';
import { tempFolder, tempPath } from '../support/folders.js';
import { plainRows } from '../support/rows.js';

const numbers = (...values) => tableFromArrays({ n: BigInt64Array.from(values, BigInt) });

test('every table survives Parquet and back, with its types', async () => {
  const file = blockFile(
    chainTo(3, { transactions: [payment(1, { witness: [Buffer.from('a'), Buffer.alloc(0)] })] }),
  );
  const seen = [];
  for await (const { table, batch } of readTables(file)) {
    const path = tempPath('one.parquet');
    await writeParquet(batch, path, { compression: 'zstd' });
    const back = await readParquet(path);
    expect(plainRows(back)).toEqual(plainRows(batch));
    expect(String(back.schema)).toBe(String(batch.schema));
    seen.push(table);
  }
  expect(seen).toEqual(['blocks', 'transactions', 'inputs', 'outputs']);
});

test('a table, a slice, a stream and an empty table are all written', async () => {
  const path = tempPath('one.parquet');
  const roundTrip = async (data) => {
    await writeParquet(data, path);
    return [...(await readParquet(readFileSync(path))).getChild('n')];
  };
  async function* stream() {
    yield* numbers(1).batches;
    yield* numbers(2, 3).batches;
  }
  expect(await roundTrip(numbers(1, 2, 3).slice(1))).toEqual([2n, 3n]);
  expect(await roundTrip(stream())).toEqual([1n, 2n, 3n]);
  expect(await roundTrip(new Table(numbers(1).schema))).toEqual([]);
  await writeParquet(tableFromArrays({ name: ['a', 'b', 'a'] }), path);
  expect(plainRows(await readParquet(path))).toEqual([{ name: 'a' }, { name: 'b' }, { name: 'a' }]);
});

test('a stream that fails or changes its schema leaves the old file as it was', async () => {
  const folder = tempFolder({ 'one.parquet': 'old' });
  const path = join(folder, 'one.parquet');
  async function* failing() {
    yield* numbers(1).batches;
    throw new Error('source failed');
  }
  await expect(writeParquet(failing(), path)).rejects.toThrow('source failed');
  await expect(
    writeParquet([...numbers(1).batches, ...tableFromArrays({ x: [1.5] }).batches], path),
  ).rejects.toThrow('different schemas');
  await expect(writeParquet([], path)).rejects.toThrow('no record batch');
  await expect(writeParquet(numbers(1), join(folder, 'no/such.parquet'))).rejects.toMatchObject({
    code: 'IO_FAILED',
  });
  expect([readdirSync(folder), readFileSync(path, 'utf8')]).toEqual([['one.parquet'], 'old']);
  await expect(readParquet(path)).rejects.toMatchObject({ code: 'DAMAGED_INPUT', file: path });
});
