import { beforeAll, expect, test } from 'vitest';
import { plainDuckDB } from '../../query/datasets.js';
import { address, datasetOf, sampleDataset } from './datasets.js';

let eth;
beforeAll(async () => {
  eth = await sampleDataset('ethereum');
});

const byColumn = (result) => Object.fromEntries(result.rows().map((row) => [row.column, row]));
const rowsOf = async (table) => (await eth.table(table).collect()).rows();

test('the five header columns are 384 bytes a block, and 778 characters of hex', async () => {
  const blocks = BigInt((await rowsOf('blocks')).length);
  const result = await eth.analyze('data-overhead');
  const rows = byColumn(result);
  expect(Object.keys(rows.total).join()).toBe(
    'column,data_bytes,hex_text_bytes,parquet_bytes,percent,droppable',
  );
  const dropped = result.rows().flatMap(({ column, droppable }) => (droppable ? column : []));
  expect(dropped.sort()).toEqual([
    'logs_bloom',
    'receipts_root',
    'sha3_uncles',
    'state_root',
    'transactions_root',
  ]);
  expect(rows['total droppable']).toMatchObject({ data_bytes: 384n * blocks, hex_text_bytes: 778n * blocks });
  expect(rows.number).toMatchObject({ data_bytes: 8n * blocks, hex_text_bytes: null, droppable: false });
  expect(rows.total).toMatchObject({ percent: 100, droppable: null });
  expect(result.notes[0]).toContain(`${(384n * blocks).toLocaleString('en-US')} bytes of data`);
});

test("the sizes on disk are those that DuckDB reads from the footers, nested columns' leaves included", async () => {
  const footers = await plainDuckDB(`
    select split_part(path_in_schema, ',', 1), sum(total_compressed_size)
    from parquet_metadata('${eth.folder}/transactions/*/*.parquet') group by 1`);
  const rows = byColumn(await eth.analyze('data-overhead', { table: 'transactions', columns: ['r', 's'] }));
  const sizes = Object.fromEntries(footers.map(([name, bytes]) => [name, Number(bytes)]));
  const whole = Object.values(sizes).reduce((total, bytes) => total + bytes);
  const expected = { ...sizes, 'total droppable': sizes.r + sizes.s, total: whole };
  const found = Object.values(rows).map(({ column, parquet_bytes }) => [column, Number(parquet_bytes)]);
  expect(Object.fromEntries(found)).toEqual(expected);
  expect(rows['total droppable'].percent).toBeCloseTo((100 * (sizes.r + sizes.s)) / whole, 2);
});

test('nested and variable columns count the bytes of their values, and nulls count nothing', async () => {
  const transactions = await rowsOf('transactions');
  const rows = byColumn(await eth.analyze('data-overhead', { table: 'transactions' }));
  const entries = transactions.flatMap((row) => row.access_list ?? []);
  const hexTexts = {
    access_list: entries.flatMap((entry) => [entry.address, ...entry.storage_keys]),
    input: transactions.map((row) => row.input),
    to_address: transactions.flatMap((row) => row.to_address ?? []),
  };
  expect(entries.length).toBeGreaterThan(0);
  for (const [column, texts] of Object.entries(hexTexts)) {
    const characters = BigInt(texts.join('').length);
    const bytes = characters / 2n - BigInt(texts.length);
    expect(rows[column]).toMatchObject({ data_bytes: bytes, hex_text_bytes: characters });
  }
});

test('it says so where there is nothing to drop', async () => {
  const narrow = await datasetOf('ethereum', { blocks: [{ miner: address(1) }], contracts: [] });
  expect((await narrow.analyze('data-overhead')).notes[0]).toMatch(/no values in .*logs_bloom/);
  expect((await narrow.analyze('data-overhead', { table: 'contracts' })).notes[0]).toMatch(/--columns/);
});

test('Bitcoin has no prefix on its hex, and drops the merkle root', async () => {
  const btc = await datasetOf('bitcoin', { blocks: [{ merkle_root: 'ab'.repeat(32) }], inputs: [] });
  const rows = byColumn(await btc.analyze('data-overhead'));
  expect(rows['total droppable']).toMatchObject({ data_bytes: 32n, hex_text_bytes: 64n });
  await expect(btc.analyze('data-overhead', { table: 'spends' })).rejects.toThrow(
    '"spends" is not stored on disk',
  );
});

test.each([
  [{ columns: ['log_bloom'] }, 'Did you mean "logs_bloom"?'],
  [{ columns: ['month'] }, 'stores no column "month"'],
  [{ table: 'block' }, 'Did you mean "blocks"?'],
])('%o is refused', async (options, message) => {
  await expect(eth.analyze('data-overhead', options)).rejects.toThrow(message);
});
