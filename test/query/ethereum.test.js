import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { contracts, tokenTransfers, transactions } from '../../src/chains/ethereum/tables.js';
import { average, col, count, from, max, openDataset, sum } from '../../src/index.js';
import { tempPath } from '../support/folders.js';
import { bitcoinDataset, commit, declaredPart, written } from './datasets.js';
import { tokenValueTests } from './token-values.js';

const [A, B, C] = ['aa', 'bb', 'cc'].map((byte) => byte.repeat(20));
const LARGE = 10n ** 30n + 1n;
let eth;

beforeAll(async () => {
  const folder = tempPath();
  const payments = `(values ('${A}', ${LARGE}), ('${A}', 2), ('${A}', 0), ('${B}', 5), ('${C}', 7), (null, 9)) t(a, v)`;
  const transaction = {
    to_address: 'unhex(a)',
    value: 'v',
    gas: '21000',
    gas_price: '1500000000',
    block_timestamp: "'2021-03-31 23:59:59+00'",
    access_list: `case when v = 5 then [{address: unhex('${C}'), storage_keys: [unhex('0f'), unhex('')]}, null] end`,
  };
  const parts = [
    await declaredPart(folder, transactions, '2021-03', transaction, payments),
    await declaredPart(
      folder,
      contracts,
      undefined,
      { address: 'unhex(a)' },
      `(values ('${A}'), ('${B}')) t(a)`,
    ),
  ];
  commit(folder, { chain: 'ethereum', tables: ['transactions', 'contracts', 'scams'], parts });
  eth = await openDataset(folder);
});
afterAll(() => eth.close());

const rows = async (result) => (await result).rows();

test('the top contracts come from the builder, exact to the wei', async () => {
  const top = await eth
    .table('transactions')
    .where(col('value').gt(0n))
    .join(eth.table('contracts'), { to_address: 'address' })
    .groupBy('to_address')
    .aggregate({ wei: sum('value'), payments: count() })
    .topK(10, 'wei')
    .collect();
  expect(top.rows()).toEqual([
    { to_address: `0x${A}`, wei: LARGE + 2n, payments: 2n },
    { to_address: `0x${B}`, wei: 5n, payments: 1n },
  ]);
  expect(top.arrow.schema.fields.map((field) => String(field.type))).toEqual([
    'Binary',
    'Decimal[38e0]',
    'Int64',
  ]);
});

test('wei stay exact in plain SQL', async () => {
  expect(await rows(eth.sql`select sum(value) wei from transactions`)).toEqual([{ wei: LARGE + 23n }]);
  expect(await rows(eth.sql`select count(*) n from transactions where value > ${LARGE - 1n}`)).toEqual([
    { n: 1n },
  ]);
});

test('an address matches in any case', async () => {
  const pasted = `0x${A.toUpperCase()}`;
  expect(await rows(eth.sql`select count(*) n from transactions where to_address = ${pasted}`)).toEqual([
    { n: 3n },
  ]);
  expect(await rows(eth.sql`select count(*) n from transactions where to_address in ${[pasted]}`)).toEqual([
    { n: 3n },
  ]);
  const numbered = "select count(*) n, 'in $1' t from transactions where to_address in $1";
  expect(await rows(eth.sql(numbered, { values: [[pasted]] }))).toEqual([{ n: 3n, t: 'in $1' }]);
  const listed = eth.table('transactions').where(col('to_address').isIn([pasted, B]));
  expect(await rows(listed.aggregate({ n: count() }).collect())).toEqual([{ n: 4n }]);
});

test('an address matches as text or as bytes, in a table and in its raw form', async () => {
  const [text, bytes] = [`0x${A}`, Buffer.from(A, 'hex')];
  expect(await rows(eth.sql`from transactions where to_address = ${bytes}`)).toHaveLength(3);
  expect(await rows(eth.sql`from raw.transactions where to_address = ${text}`)).toHaveLength(3);
  expect(await rows(eth.sql`from raw.transactions where to_address in ${[text]}`)).toHaveLength(3);
  expect(await rows(eth.sql`from raw.transactions where to_address = ${bytes}`)).toHaveLength(3);
  expect(await rows(eth.sql`from raw.transactions where to_address = unhex(${A})`)).toHaveLength(3);
  expect(await rows(eth.sql`select hex(${bytes}) h`)).toEqual([{ h: A.toUpperCase() }]);
});

test('nested bytes are hex, and nested nulls stay null', async () => {
  const list = [{ address: `0x${C}`, storage_keys: ['0x0f', '0x'] }, null];
  for (const table of ['transactions', 'raw.transactions']) {
    const result = eth.sql(`select access_list from ${table} where value in (5, 7) order by value`);
    expect(await rows(result)).toEqual([{ access_list: list }, { access_list: null }]);
  }
  const pasted = `0x${C.toUpperCase()}`;
  const matches = eth.sql`select count(*) n from transactions where access_list[1].address = ${pasted}`;
  expect(await rows(matches)).toEqual([{ n: 1n }]);
});

test('nested lists explode', async () => {
  const keys = eth
    .table('transactions')
    .explode('access_list')
    .select({ key: col('access_list').field('storage_keys') })
    .explode('key', { position: 'place' })
    .orderBy('place');
  expect(await rows(keys.collect())).toEqual([
    { key: '0x0f', place: 0n },
    { key: '0x', place: 1n },
  ]);
});

test('a part outside the month folders has no month, and a table without time no such column', async () => {
  expect(await rows(eth.sql`select distinct month from contracts`)).toEqual([{ month: null }]);
  expect(eth.table('scams').columns.map(({ name }) => name)).not.toContain('month');
});

test('units reach the result, and only a table scales by them', async () => {
  const result = await eth
    .table('transactions')
    .aggregate({
      most: max('value'),
      fees: sum(col('gas').times(col('gas_price'))),
      price: average('gas_price'),
      n: count('value'),
    })
    .collect();
  expect(result.columns.map(({ type }) => type.unit)).toEqual(['wei', 'wei', 'wei', undefined]);
  const table = result.toString({ coins: true, denominations: { price: { symbol: 'gwei', decimals: 9 } } });
  const [titles, , cells] = table.split('\n').map((line) => line.trim().split(/ {2,}/));
  expect(titles).toEqual(['most (ETH)', 'fees (ETH)', 'price (gwei)', 'n']);
  expect(cells).toEqual(['1000000000000.000000000000000001', '0.000189', '1.5', '6']);
  expect(await written(result, { format: 'csv', coins: true })).toContain(
    `${LARGE},189000000000000,1500000000,6`,
  );
});

test('an amount is never compared as a double', () => {
  expect(() => eth.table('transactions').where(col('value').gt(0.5))).toThrow('would lose digits');
});

test('a file or an Arrow table joins a dataset from either side', async () => {
  const wanted = eth.table('contracts').select('address').where(col('address').eq(B));
  const file = tempPath('wanted.parquet');
  await wanted.write(file);
  for (const data of [file, (await wanted.collect()).arrow]) {
    const paid = from(data)
      .join(eth.table('transactions'), { address: 'to_address' })
      .select('address', 'value');
    expect(await rows(paid.collect())).toEqual([{ address: `0x${B}`, value: 5n }]);
  }
});

test('two datasets do not mix in one query', async () => {
  const btc = await openDataset(await bitcoinDataset());
  expect(() => eth.table('transactions').join(btc.table('outputs'), 'value')).toThrow('one dataset');
});

test.each([
  ['bitcoin', 'dogecoin-testnet', 'outputs', 'DOGE'],
  ['ethereum', 'chain-137', 'transactions', 'POL'],
  ['ethereum', 'chain-1370', 'transactions', 'ETH'],
])('a table of %s %s names its own coin', async (chain, network, table, symbol) => {
  const folder = tempPath();
  commit(folder, { chain, network, tables: [table], parts: [] });
  const dataset = await openDataset(folder);
  const total = dataset.table(table).aggregate({ total: sum('value') });
  expect((await total.collect()).toString({ coins: true })).toContain(`total (${symbol})`);
  expect(await written(total, { coins: true })).toContain(`total (${symbol})`);
  await dataset.close();
});

test('from() knows the token values in one of our parts', async () => {
  const folder = tempPath();
  const given = { value: 'v', token_id: 'v' };
  const part = await declaredPart(folder, tokenTransfers, '2020-01', given, "(values ('9'), ('10')) t(v)");
  const most = from(`${folder}/${part.path}`).aggregate({ value: max('value'), id: max('token_id') });
  expect(await rows(most.collect())).toEqual([{ value: '10', id: '10' }]);
  const { arrow } = await from(`${folder}/${part.path}`).select({ amount: 'value' }).collect();
  expect(
    await rows(
      from(arrow)
        .aggregate({ most: max('amount') })
        .collect(),
    ),
  ).toEqual([{ most: '10' }]);
});

describe('token values', () => tokenValueTests(() => ({})));
