// Pasted hashes and addresses, and the notes on SQL. The data is synthetic.

import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { outputs } from '../../src/chains/bitcoin/tables.js';
import { tokenTransfers, transactions } from '../../src/chains/ethereum/tables.js';
import { CHAINS } from '../../src/chains/index.js';
import { readCommit } from '../../src/dataset/commit.js';
import { col, count, openDataset } from '../../src/index.js';
import { FolderStore } from '../../src/io/store/folder.js';
import { Catalog } from '../../src/query/catalog.js';
import { reviewSql } from '../../src/query/parsed/review.js';
import { tempPath } from '../support/folders.js';
import { commit, declaredPart } from './datasets.js';

const HASH = 'ab12'.repeat(16);
const UPPER = HASH.toUpperCase();
const ACCOUNT = 'cd'.repeat(20);
// From BIP 173 and BIP 350, and the address of the genesis block.
const SEGWIT = 'BC1QW508D6QEJXTDG4Y5R3ZARVARY0C5XW7KV8F3T4';
const TAPROOT = 'bc1p0xlxvlhemja6c4dqv22uapctqupfhlxm9h8z3k2e72q4k9hcz7vqzk5jj0';
const BASE58 = '1A1zP1eP5QGefi2DMPTfTL5SLmv7DivfNa';
let btc;
let eth;

beforeAll(async () => {
  const [bitcoin, ethereum] = [tempPath(), tempPath()];
  const paid = `(values ('${HASH}', '${SEGWIT.toLowerCase()}', '${UPPER}'), ('01', '${TAPROOT}', 'b'), ('02', '${BASE58}', 'c')) t(h, a, k)`;
  const output = { transaction_hash: 'unhex(h)', output_index: '0', address: 'a', type: 'k', value: '1' };
  const part = await declaredPart(bitcoin, outputs, '2020-01', output, paid);
  commit(bitcoin, { chain: 'bitcoin', tables: ['outputs'], parts: [part] });
  const sent = `(values ('${HASH}', '${ACCOUNT}', '10'), ('01', '02', '9')) t(h, a, v)`;
  const transaction = {
    hash: 'unhex(h)',
    to_address: 'unhex(a)',
    input: 'unhex(h)',
    access_list: '[{address: unhex(a), storage_keys: [unhex(h)]}]',
  };
  const parts = [
    await declaredPart(ethereum, transactions, '2020-01', transaction, sent),
    await declaredPart(
      ethereum,
      tokenTransfers,
      '2020-01',
      { transaction_hash: 'unhex(h)', value: 'v' },
      sent,
    ),
  ];
  commit(ethereum, { chain: 'ethereum', tables: ['transactions', 'token_transfers'], parts });
  [btc, eth] = await Promise.all([openDataset(bitcoin), openDataset(ethereum)]);
});
afterAll(() => Promise.all([btc.close(), eth.close()]));

async function found(dataset, sql, ...values) {
  const result = await dataset.sql(sql, { values });
  return [result.rows().length, ...result.notes];
}

describe.each([
  ['main', UPPER],
  ['main', `0X${UPPER}`],
  ['raw', `0x${HASH}`],
])('in %s, %s', (schema, pasted) => {
  test.each([
    'from T where hash = X',
    'from T t where X <> t.hash',
    "select 'é;𝄞' /* ü */\u00a0from T where hash in ('ff', X)",
    'from T where hash in [X]',
    'from T where hash = any([X])',
    'from T where hash = lower(X) or hash = X::varchar',
    'from T where (hash, 1) in ((X, 1))',
    'from (select hash as h from T) s(k) where s.k = X',
    'with a as (select * from T), b as (select hash id from a) from b where id = X',
    'from T join (values (X)) v(h) on v.h = hash',
    'from T join (select X as hash) using (hash)',
    'from T where hash in (select X)',
    'from (select unnest(access_list) e from T) where list_contains(e.storage_keys, X)',
    'select hash from T intersect select X',
  ])('%s', async (shape) => {
    const sql = shape.replace(/\bT\b/, `${schema}.transactions`);
    expect(await found(eth, sql.replace(/\bX\b/g, `'${pasted}'`))).toEqual([1]);
    expect(await found(eth, sql.replace(/\bX\b/g, '$$1'), pasted)).toEqual([1]);
  });
});

test('bound lists, bytes and every kind of placeholder match', async () => {
  expect((await btc.sql`from raw.outputs where transaction_hash in ${[UPPER, '0x01']}`).rows()).toHaveLength(
    2,
  );
  for (const table of ['outputs', 'raw.outputs']) {
    expect(await found(btc, `from ${table} where transaction_hash in $1`, [`0x${UPPER}`, '01'])).toEqual([2]);
    expect(await found(btc, `from ${table} where value=? and transaction_hash=?`, 1, UPPER)).toEqual([1]);
    expect(await found(btc, `from ${table} where transaction_hash = $1`, Buffer.from(HASH, 'hex'))).toEqual([
      1,
    ]);
  }
  expect(await found(btc, `from raw.outputs where transaction_hash = unhex('0x${UPPER}')`)).toEqual([1]);
  expect(await found(btc, `from raw.outputs where transaction_hash = '${UPPER}'::blob`)).toEqual([1]);
  expect(
    await found(eth, "from transactions where input like 'AB12%' and starts_with(input, '0xAB')"),
  ).toEqual([1]);
});

test('bech32 matches in any case, and Base58 only in its own', async () => {
  const pasted = [SEGWIT, TAPROOT.toUpperCase(), BASE58.toUpperCase(), BASE58.toLowerCase()];
  expect(await found(btc, 'from outputs where address in $1', pasted)).toEqual([2]);
  expect(await found(btc, 'from outputs join unnest($1) u(a) on a = address', pasted)).toEqual([2]);
  expect(await found(btc, `from outputs where address = '${BASE58}'`)).toEqual([1]);
  const built = btc.table('outputs').where(col('address').isIn(pasted));
  expect((await built.collect()).rows()).toHaveLength(2);
});

test('a CashAddr matches with or without its prefix', async () => {
  // From the CashAddr specification.
  const payload = 'qpm2qsznhks23z7629mms6s4cwef74vcwvy22gdx6a';
  const folder = tempPath();
  const part = await declaredPart(
    folder,
    outputs,
    '2020-01',
    { address: `'bitcoincash:${payload}'` },
    'range(1)',
  );
  commit(folder, { chain: 'bitcoin', network: 'bitcoin-cash', tables: ['outputs'], parts: [part] });
  const cash = await openDataset(folder);
  const pasted = [
    payload,
    payload.toUpperCase(),
    `BITCOINCASH:${payload.toUpperCase()}`,
    `bchtest:${payload}`,
  ];
  expect(await found(cash, 'from outputs join unnest($1) u(a) on a = address', pasted)).toEqual([3]);
  expect((await cash.table('outputs').where(col('address').eq(payload)).collect()).rows()).toHaveLength(1);
  await cash.close();
});

test('other text, and the rest of the SQL, stay as typed', async () => {
  const both =
    'select $1 as given, 123456789012345678901 as n from outputs where type = $1 and transaction_hash = $1';
  expect((await btc.sql(both, { values: [UPPER] })).rows()).toEqual([
    { given: UPPER, n: 123456789012345678901n },
  ]);
  const joined = `select h from outputs, (values ('${UPPER}')) v(h) where h = transaction_hash and h = type`;
  expect((await btc.sql(joined)).rows()).toEqual([{ h: UPPER }]);
  for (const sql of [
    `from (select type as transaction_hash from outputs) where transaction_hash = '${UPPER}'`,
    `with outputs as (select '${UPPER}' transaction_hash) from outputs where transaction_hash = '${UPPER}'`,
    `from outputs where upper(transaction_hash) = '${UPPER}'`,
  ])
    expect(await found(btc, sql)).toEqual([1]);
});

test.each([
  "from transactions where list_filter(['AB'], hash -> hash = 'AB') = ['AB']",
  "from transactions where [1 for hash in ['AB'] if hash = 'AB'] = [1]",
  "from transactions where hash[1] = '0'",
  "from (select lag(hash, 9, '00') over () p from transactions) where p = '00'",
  "from (select if(nonce is null, 'dead', hash) p from transactions) where p like 'de%'",
  "from (select * exclude (t.hash), 'AB' hash from transactions t) where hash = 'AB'",
  "from (select columns('^nonce'), 'AB' hash from transactions) where hash = 'AB'",
  "from (unpivot (select hash from transactions) on hash as ab into name hash value v) where hash = 'ab'",
  "select substr(input, 3, 2) as input from transactions group by 1 having input in ('ab', '01')",
  "from (select nullif('AB', hash) p from transactions) where ascii(p) = 65",
  `from transactions, (select ['${UPPER}', '01'] l) where hash in l`,
  `from transactions where hash.lower() in ('${UPPER}', '01')`,
  "create temp table transactions(hash text); insert into transactions values ('AB'), ('AB'); from transactions where hash = 'AB'",
  "attach ':memory:' as o; create table o.transactions as select 'AB' hash from range(2); from o.main.transactions where hash = 'AB'",
  "create schema s; create table s.transactions as select 'AB' hash from range(2); use s; from transactions where hash = 'AB'",
  "create table a as select hash from transactions; create view b as from a; update memory.a set hash = 'AB'; from b where hash = 'AB'",
  "create table c as select hash from transactions; with x as (select 'AB' from range(2)) insert into c from x; from c where hash = 'AB'",
])('both rows are found, with no note: %s', async (sql) => {
  expect(await found(eth, sql)).toEqual([2]);
});

test("the user's views and other statements are followed", async () => {
  await btc.sql('create view mine(id) as select transaction_hash from outputs');
  expect(await found(btc, `from mine where id = '${UPPER}'`)).toEqual([1]);
  await btc.sql('create or replace view mine as select type id from outputs');
  expect(await found(btc, `from mine where id = '${UPPER}'`)).toEqual([1]);
  const script = `create temp table one as (from raw.outputs where transaction_hash = '${UPPER}'); from one`;
  expect(await found(btc, script)).toEqual([1]);
  const copy = `copy (from outputs where address = '${SEGWIT}') to '${tempPath()}.csv'`;
  expect((await btc.sql(copy)).rows()).toEqual([{ Count: 1n }]);
});

test.each([
  [`from transactions where hash = '${HASH.slice(1)}'`, 'not an even number of hex digits'],
  [`from transactions where to_address = '${HASH}'`, 'an address has 40'],
  ["from transactions where substr(input, 3, 8) = 'AB12AB12'", 'lower case'],
  [`from transactions where hash in string_split('0x${UPPER},0xff', ',')`, `Give "0x${HASH}"`],
  ['from transactions a join raw.transactions b using (hash)', 'never match'],
  [`create macro m(h) as table from transactions where hash = h; from m('${UPPER}')`, `Give "0x${HASH}"`],
])('a note says why nothing matches: %s', async (sql, note) => {
  expect(await found(eth, sql)).toEqual([0, expect.stringContaining(note)]);
});

test.each([
  ['from token_transfers order by value', true],
  ['select value v from token_transfers order by 1 desc', true],
  ['select max(v) from (select value v from raw.token_transfers)', true],
  ["from token_transfers where value > '5'", true],
  ["from token_transfers where value between '1' and '5'", true],
  ['select rank() over (order by value) from token_transfers', true],
  ['select arg_max(log_index, value) from token_transfers', true],
  ['select value::bignum as value from token_transfers order by value', false],
  ['from token_transfers order by length(value), value', false],
  ["from token_transfers where value = '9'", false],
  ['select max(t.value) from transactions t join token_transfers on hash = transaction_hash', false],
])('%s: a note on text order is %s', async (sql, noted) => {
  expect((await eth.sql(sql)).notes).toEqual(noted ? [expect.stringContaining('value::bignum')] : []);
});

test('the notes are on the tables and columns that are read', async () => {
  const notesOn = vi
    .spyOn(Catalog.prototype, 'notesOn')
    .mockImplementation((read) =>
      Object.entries(read).map(([table, columns]) => `${table}: ${columns.length > 9 ? 'all' : columns}`),
    );
  const notes = async (sql) => (await eth.sql(sql)).notes;
  expect(await notes('select gas as token_transfers from transactions where nonce > 0')).toEqual([
    'transactions: gas,nonce',
  ]);
  expect(await notes('with unused as (from token_transfers) select count(*) from transactions')).toEqual([
    'transactions: ',
  ]);
  expect(await notes('from raw.transactions')).toEqual(['transactions: all']);
  expect(await notes('describe transactions')).toEqual([]);
  const built = eth.table('transactions').where(col('gas').isNull()).aggregate({ n: count() });
  expect((await built.collect()).notes).toEqual(['transactions: gas']);
  notesOn.mockRestore();
});

test('an engine that gives no parse gets notes in place of changes', async () => {
  const store = new FolderStore(eth.folder);
  const catalog = new Catalog(CHAINS, (await readCommit(store)).manifest, store, {});
  const notes = async (sql, ...values) => (await reviewSql({ sql, values }, catalog, {}, new Map())).notes;
  const saying = (text) => [expect.stringContaining(text)];
  expect(await notes('select * from transactions where hash = $1', UPPER)).toEqual(saying(`"0x${HASH}"`));
  expect(await notes(`select * from raw.transactions where hash = '0x${HASH}'`)).toEqual(saying('unhex'));
  expect(await notes('select max(t.`value`) from token_transfers t')).toEqual(saying('::bignum'));
  expect(await notes(`select * from transactions where hash = '0x${HASH}' order by value`)).toEqual([]);
  expect(
    await notes("select max(cast(value as decimal(38,0))) from token_transfers where value <> '0'"),
  ).toEqual([]);
});
