// What an analysis says of a dataset that cannot give the whole answer.
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { convert, datasetInfo, openDataset, verifyDataset } from '../../../src/index.js';
import { commit, manifestOf } from '../../query/datasets.js';
import { tempPath } from '../../support/folders.js';
import { address, datasetOf, times } from './datasets.js';

const notesOf = async (dataset, name) => (await dataset.analyze(name)).notes;
const hash = (number) => number.toString(16).padStart(64, '0');
const call = (number) => ({ hash: hash(number), to_address: address(1), value: 5n, gas: 100n });
const receipt = (number) => ({ transaction_hash: hash(number), gas_used: 40n, status: 1n });
const contracts = [{ address: address(1) }];

/** Each conversion is an input and its options. */
async function converted(...conversions) {
  const folder = tempPath();
  for (const [input, options] of conversions) await convert(input, folder, { workers: 1, ...options });
  const dataset = await openDataset(folder);
  onTestFinished(() => dataset.close());
  return dataset;
}

const bitcoin = (from, to, tables) => ['data-samples/bitcoin', { blocks: { from, to }, tables }];

test.each(['contract-gas-per-month', 'top-contracts-gas'])(
  '%s says how many calls have a receipt',
  async (name) => {
    const transactions = [1, 2, 3].map(call);
    const notesWith = async (more) =>
      (await notesOf(await datasetOf('ethereum', { transactions, contracts, ...more }), name)).filter(
        (note) => note.includes('gas used'),
      );
    expect(await notesWith({})).toEqual([expect.stringMatching(/gas used is unknown.*no table "receipts"/)]);
    expect(await notesWith({ receipts: [1, 2, 3].map(receipt) })).toEqual([]);
    // More receipts than transactions, but most are of others.
    expect(await notesWith({ receipts: [3, 4, 5, 6].map(receipt) })).toEqual([
      expect.stringContaining('of 1 of 3 calls'),
    ]);
  },
);

test('a transaction in two branches is paired with one receipt each time, and a note names the branches', async () => {
  const tables = { transactions: [1, 1].map(call), receipts: [1, 1].map(receipt), contracts };
  const segments = times(2, (branch) => ({
    id: `000000007-${String(branch).repeat(12)}`,
    month: '2020-01',
    tables: Object.keys(tables),
    runs: [{ first: 7, blocks: 1, parentHash: hash(branch), lastHash: hash(branch + 2) }],
    ledgerSha256: '00',
  }));
  const result = await (await datasetOf('ethereum', tables, { segments })).analyze('top-contracts-gas');
  expect(result.rows()).toMatchObject([{ total_value: 10n, transactions: 2n, average_gas_used: 40n }]);
  expect(result.notes).toEqual([expect.stringContaining('block 7 is there twice')]);
});

test('receipts from a CSV join their transactions by hash, as they may name no block', async () => {
  const texts = [
    `hash,block_number,from_address,to_address,value,gas\n0x${hash(1)},1,${address(2)},${address(1)},5,100`,
    `transaction_hash,cumulative_gas_used,gas_used,status\n0x${hash(1)},40,40,1`,
    `address,is_erc20,is_erc721\n${address(1)},false,false`,
  ];
  const files = texts.map((text) => {
    const file = tempPath('rows.csv');
    writeFileSync(file, `${text}\n`);
    return file;
  });
  const result = await (await converted([files])).analyze('top-contracts-gas');
  expect(result.rows()).toMatchObject([{ average_gas_limit: 100n, average_gas_used: 40n }]);
});

test('a chain from genesis on needs no note, and a later range does', async () => {
  const [whole, later] = [await converted(bitcoin(0, 20)), await converted(bitcoin(10, 20))];
  for (const name of ['new-addresses-per-month', 'address-reuse', 'address-summary', 'top-addresses']) {
    expect(await notesOf(whole, name)).toEqual([]);
    expect(await notesOf(later, name)).toEqual([
      expect.stringContaining('not have every block from genesis on'),
    ]);
  }
  expect(await notesOf(later, 'transactions-per-month')).toEqual([]);
});

test('a gap is noted with each analysis, and once in a report', async () => {
  const dataset = await converted(bitcoin(0, 4), bitcoin(10, 12));
  const gap = '1 gap: blocks 5 to 9 are missing.';
  expect(await notesOf(dataset, 'transactions-per-month')).toEqual([expect.stringContaining(gap)]);
  const page = tempPath('report.html');
  await dataset.report(page);
  expect(readFileSync(page, 'utf8').split(gap)).toHaveLength(2);
  expect(readFileSync(page, 'utf8')).toContain('may be too high or too low');
});

test('a table that covers fewer blocks than the others is named', async () => {
  const dataset = await converted(bitcoin(0, 19, ['outputs']), bitcoin(0, 4, ['inputs']));
  expect(await notesOf(dataset, 'top-addresses')).toEqual([
    "The table inputs covers only 5 of the dataset's 20 blocks.",
  ]);
  expect(await notesOf(dataset, 'new-addresses-per-month')).toEqual([]);
});

test('a table that a stopped run left empty is refused by analyses, and named by the rest', async () => {
  const dataset = await converted(bitcoin(0, 19, ['outputs']));
  commit(dataset.folder, { ...manifestOf(dataset.folder), tables: ['inputs', 'outputs'] });
  const note = "The table inputs covers none of the dataset's 20 blocks.";
  await expect(dataset.analyze('top-addresses')).rejects.toMatchObject({
    code: 'MISSING_DATA',
    message: expect.stringContaining(note),
  });
  expect((await dataset.sql('select sum(value) from unspent_outputs')).notes).toEqual([note]);
  expect((await datasetInfo(dataset.folder)).notes).toEqual([note]);
  expect((await verifyDataset(dataset.folder)).notes).toEqual([note]);
});

test('a view says when it needs earlier blocks, for the columns that do', async () => {
  const [whole, slice] = [await converted(bitcoin(0, 20)), await converted(bitcoin(10, 20))];
  const noOutputs = await converted(bitcoin(0, 20, ['transactions', 'inputs']));
  expect(whole.notesOn({ unspent_outputs: [], fees: ['fee'], spends: ['value'] })).toEqual([]);
  expect(slice.notesOn({ blocks: ['number'], fees: ['hash'], spends: ['month'] })).toEqual([]);
  expect(slice.notesOn({ unspent_outputs: [] })).toEqual([expect.stringContaining('not the UTXO set')]);
  expect(slice.notesOn({ fees: ['fee'] })).toEqual([expect.stringContaining('a fee may be null')]);
  expect(noOutputs.notesOn({ fees: ['fee'] })).toEqual([expect.stringContaining('lacks outputs')]);
});

test('a failed transaction moves no value, and those with no status are counted in a note', async () => {
  const transactions = [1, 2, 3, 4].map((number) => ({ ...call(number), value: 10n ** BigInt(number) }));
  const receipts = [receipt(1), { ...receipt(2), status: 0n }, { ...receipt(3), status: null }];
  const scams = [{ id: 1n, address: address(1), category: 'Phishing', status: 'Active' }];
  const dataset = await datasetOf('ethereum', { transactions, receipts, contracts, scams });
  for (const name of [
    'value-per-month',
    'top-contracts',
    'top-contracts-gas',
    'top-scams',
    'scam-categories',
    'scams-per-month',
  ]) {
    const result = await dataset.analyze(name);
    expect(result.rows(), name).toMatchObject([{ total_value: 11_010n }]);
    expect(result.notes, name).toContainEqual(expect.stringMatching(/^2 of 4 transactions count even if/));
  }
});

test('a transaction with no hash joins its receipt by block and index', async () => {
  const file = tempPath('rows.csv');
  const line = (index) => `7,${index},${address(2)},${address(1)},${10 ** index},1600000000`;
  writeFileSync(
    file,
    `block_number,transaction_index,from_address,to_address,value,block_timestamp\n${line(0)}\n${line(1)}\n`,
  );
  const receipts = tempPath('receipts.csv');
  writeFileSync(
    receipts,
    `transaction_hash,block_number,transaction_index,cumulative_gas_used,gas_used,status\n0x${hash(1)},7,0,40,40,0\n0x${hash(2)},7,1,80,40,1\n`,
  );
  const result = await (await converted([[file, receipts]])).analyze('value-per-month');
  expect(result.rows()).toMatchObject([{ transactions: 1n, total_value: 10n }]);
  expect(result.notes).toEqual([]);
});

test("a HogEx sends what leaves MWEB, and not MWEB's balance", async () => {
  const transactions = [{ hash: hash(1), output_value: 1007n, block_timestamp: new Date(0) }];
  const outputs = [
    { transaction_hash: hash(1), output_index: 0n, value: 1000n, type: 'witness_mweb_hogaddr' },
    { transaction_hash: hash(1), output_index: 1n, value: 7n, type: 'witness_v0_keyhash' },
  ];
  const analyzed = async (tables) =>
    (await datasetOf('bitcoin', tables, { network: 'litecoin' })).analyze('value-per-month');
  const result = await analyzed({ transactions, outputs });
  expect([result.rows()[0].total_value, result.notes]).toEqual([7n, []]);
  expect((await analyzed({ transactions })).notes).toEqual([expect.stringContaining('HogEx')]);
});

test.each([
  [2_265_983, []],
  [2_265_984, [expect.stringContaining('HogEx')]],
])(
  'Litecoin block %i without outputs gets the note on HogEx only once MWEB is active',
  async (first, notes) => {
    const transactions = [{ hash: hash(1), output_value: 7n, block_timestamp: new Date(0) }];
    const runs = [{ first, blocks: 1, parentHash: hash(1), lastHash: hash(2) }];
    const id = `00${first}-${'0'.repeat(12)}`;
    const segments = [{ id, month: '1970-01', tables: ['transactions'], runs, ledgerSha256: '00' }];
    const dataset = await datasetOf('bitcoin', { transactions }, { network: 'litecoin', segments });
    expect(await notesOf(dataset, 'value-per-month')).toEqual(notes);
  },
);

test('a report gives a note that several analyses share once', async () => {
  const transactions = [{ ...call(1), block_timestamp: new Date(0) }];
  const page = tempPath('report.html');
  await (await datasetOf('ethereum', { transactions, contracts })).report(page);
  expect(readFileSync(page, 'utf8').split('Failed transactions count as if')).toHaveLength(2);
});

test('rows from a file that lacks a column are counted', async () => {
  const [full, narrow] = [tempPath('full.csv'), tempPath('narrow.csv')];
  const line = (number) => `0x${hash(number)},${number},${address(1)},${address(2)},21000,1600000000`;
  const header = 'hash,block_number,from_address,to_address,gas,block_timestamp';
  writeFileSync(full, `${header},value\n${line(1)},7\n`);
  writeFileSync(narrow, `${header}\n${line(2)}\n${line(3)}\n`);
  const dataset = await converted([full], [narrow]);
  expect(await notesOf(dataset, 'value-per-month')).toEqual([
    expect.stringContaining('no receipts with a status'),
    'No value came with 2 of the 3 rows in transactions.',
  ]);
  expect(await notesOf(dataset, 'transactions-per-month')).toEqual([]);
});

test('contracts from raw blocks alone are said to be only some', async () => {
  const dataset = await converted(['data-samples/ethereum']);
  expect(await notesOf(dataset, 'top-contracts')).toEqual([
    expect.stringContaining('Add a CSV of contracts'),
  ]);
});
