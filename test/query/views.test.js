import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { openDataset } from '../../src/index.js';
import { bitcoinDataset } from './datasets.js';

vi.mock('../../src/chains/bitcoin/chain.js', async (original) => {
  const { bitcoin } = await original();
  const { inputs, outputs } = await import('../../src/chains/bitcoin/tables.js');
  const { bytes, int64, text } = await import('../../src/core/columns/column.js');
  const large = {
    name: 'large',
    columns: { hash: bytes(), value: int64(), month: text() },
    needs: { outputs: ['value'] },
    define: ({ table, col }) =>
      table(outputs)
        .where(col('value').gt(7n).and(col('script').eq('51AB')).and(col('type').ne("it's")))
        .where(col('block_timestamp').gte('2020-01-01'))
        .join(table(inputs), { transaction_hash: 'spent_transaction_hash' }, 'anti')
        .withColumns({ hash: 'transaction_hash' }),
  };
  const summary = {
    name: 'summary',
    columns: { total: int64('', { unit: 'satoshi' }), values: text() },
    needs: { large: ['value'] },
    define: ({ table, sum, joinText }) =>
      table(large).aggregate({ values: joinText('value', ':', 'hash'), total: sum('value') }),
  };
  const spent = {
    name: 'spent',
    columns: { value: int64() },
    needs: { inputs: ['value'] },
    define: ({ table }) => table(inputs),
  };
  return { bitcoin: { ...bitcoin, views: [large, summary, spent] } };
});

let btc;
beforeAll(async () => {
  btc = await openDataset(await bitcoinDataset());
});
afterAll(() => btc.close());

test('a view has a hex and a raw form, with only its declared columns', async () => {
  const row = { hash: '08'.padStart(64, '0'), value: 8n, month: '2020-02' };
  const hex = await btc.sql`from large where hash = ${row.hash}`;
  const raw = await btc.sql`from raw.large where hash = unhex(${row.hash})`;
  expect([hex.rows(), raw.rows()]).toEqual([[row], [row]]);
  expect([hex, raw].map(({ columns }) => columns[0].type.kind)).toEqual(['text', 'bytes']);
});

test('a view can stand on a view, and has its declared types in the builder', async () => {
  const result = await btc.table('summary').collect();
  expect(result.rows()).toEqual([{ total: 27n, values: '8:9:10' }]);
  expect(result.columns[0].type).toEqual({ kind: 'int64', unit: 'satoshi' });
});

test('a view whose needs are not met is not listed, and says what is missing', async () => {
  expect(btc.tables).toEqual(['blocks', 'outputs', 'large', 'summary']);
  const missing = { code: 'MISSING_DATA', message: expect.stringMatching(/view "spent".*--tables inputs/) };
  await expect(btc.sql`from spent`).rejects.toMatchObject(missing);
  await expect(btc.table('spent').collect()).rejects.toMatchObject(missing);
});

test('a dataset tells what it lacks', () => {
  expect(btc.lacks({ outputs: ['value', 'month'], summary: ['total'] })).toBeUndefined();
  expect(btc.lacks({ outputs: ['gas'] })).toContain('no column "gas"');
  expect(btc.lacks({ inputs: [] })).toContain('--tables inputs');
});
