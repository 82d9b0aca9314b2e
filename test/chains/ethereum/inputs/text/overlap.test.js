import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { verifyDataset } from '../../../../../src/index.js';
import { address, csvOf, hash, NARROW, payment, select } from '../../../../support/csv.js';
import {
  account,
  contractAddress,
  convertHere,
  ereOf,
  exportOf,
  failureOf,
  grow,
  hex,
  sealBlock,
} from '../../../../support/ethereum.js';
import { tempPath } from '../../../../support/folders.js';
import { snapshot } from '../../../../support/rows.js';

/** Converts one input after another into one dataset, and gives the last summary. */
async function inTurn(...inputs) {
  const out = tempPath();
  let summary;
  for (const input of inputs) summary = await convertHere({ input }, { out });
  expect((await verifyDataset(out)).problems).toEqual([]);
  return summary;
}

const narrowRows = ({ out }) => select(out, 'transactions', NARROW);

describe('rows with no hash', () => {
  const [a, b, c] = [payment(1, 2_460_758_767_061_745_144n), payment(1, 3n * 10n ** 18n), payment(40, 7)];

  test('are kept as often as one file has them, and the same file again adds nothing', async () => {
    const file = csvOf([a, a, c]);
    const first = await inTurn(file);
    expect(first.warnings).toEqual([
      expect.stringContaining('kept 1 row of transactions equal to an earlier row'),
    ]);
    const manifest = () => readFileSync(join(first.out, 'chainarrow.json'), 'utf8');
    const before = manifest();
    const again = await convertHere({ other: gzipSync(file) }, { out: first.out });
    expect(again).toMatchObject({ rows: { transactions: 0 }, rowsLeftOut: { alreadyHeld: 3 }, warnings: [] });
    expect(manifest()).toBe(before);
    expect(await narrowRows(first)).toEqual([a, a, c]);
  });

  test('count once where files overlap, in either order and with a warning', async () => {
    const files = [csvOf([a, a, b]), csvOf([a, a, a, c])];
    for (const order of [files, files.toReversed()]) {
      const summary = await inTurn(...order);
      expect(await narrowRows(summary)).toEqual([a, a, a, b, c]);
      expect(summary.warnings.join()).toContain('left out 2 rows of transactions');
    }
  });

  test('of a block that the next file continues are all kept, however close their amounts', async () => {
    const close = { ...a, value: a.value + 1n };
    expect(await narrowRows(await inTurn(csvOf([a]), csvOf([close, b])))).toEqual([a, close, b]);
  });

  test.each(['2.46076E+18', '2.46075876706175E+018', '2460758767061740000'])(
    'are known again as %s, and keep their digits',
    async (value) => {
      const files = [
        csvOf([a, a, b]),
        csvOf([
          { ...a, value },
          { ...a, value },
          { ...b, value: '3E+18' },
        ]),
      ];
      for (const order of [files, files.toReversed()])
        expect(await narrowRows(await inTurn(...order))).toEqual([a, a, b]);
    },
  );

  test('meet the same rows with a hash, in either order', async () => {
    const files = [
      csvOf([a, a, b]),
      csvOf([
        { ...a, hash: hash(1) },
        { ...c, hash: hash(2) },
      ]),
    ];
    for (const order of [files, files.toReversed()]) {
      const { out } = await inTurn(...order);
      expect(await select(out, 'transactions', ['value', 'hash'])).toEqual([
        { value: c.value, hash: hash(2) },
        { value: a.value, hash: hash(1) },
        { value: a.value, hash: null },
        { value: b.value, hash: null },
      ]);
    }
  });

  test('that lack a column are known again after others of their file gained it', async () => {
    const bare = csvOf([a, b], ['block_number', 'from_address', 'value']);
    expect(await narrowRows(await inTurn(bare, csvOf([a]), csvOf([b])))).toEqual([a, b]);
  });

  test('are refused where an overlap could not be seen', async () => {
    const error = await failureOf(
      inTurn(csvOf([a], ['block_number', 'value']), csvOf([a], ['from_address', 'block_timestamp'])),
    );
    expect(error).toMatchObject({ code: 'DATASET_MISMATCH', file: expect.stringContaining('input') });
  });

  test('are paired one to one, however many are equal', async () => {
    const rounded = { ...a, value: '2.46076E+18' };
    const { rowsLeftOut, rows } = await inTurn(
      csvOf([...Array(3000).fill(a), ...Array(2000).fill(b)]),
      csvOf([...Array(1000).fill(a), ...Array(2500).fill(rounded), ...Array(1500).fill(b)]),
    );
    expect([rowsLeftOut.alreadyHeld, rows.transactions]).toEqual([4500, 500]);
  });

  test('come back when their part was deleted', async () => {
    const { out } = await inTurn(csvOf([a, a, c]));
    rmSync(join(out, 'transactions/month=2020-01'), { recursive: true });
    expect(await narrowRows(await convertHere({ input: csvOf([a, a, c]) }, { out }))).toEqual([a, a, c]);
  });
});

test('rows with a key stand once, and a later list corrects an earlier one with a warning', async () => {
  const scam = (id, at, status) => ({ id: BigInt(id), address: address(at), category: 'Phishing', status });
  const first = [scam(1, 1, 'Active'), scam(1, 1, 'Active'), scam(2, 1, 'Active')];
  const { out, warnings, rowsRevised } = await inTurn(
    csvOf(first),
    csvOf([scam(1, 1, 'Offline'), scam(1, 2, 'Offline')]),
  );
  expect(await select(out, 'scams', Object.keys(first[0]))).toEqual([
    scam(1, 1, 'Offline'),
    scam(1, 2, 'Offline'),
    first[2],
  ]);
  expect([rowsRevised.updated, warnings]).toEqual([1, [expect.stringContaining('another status in 1 row')]]);
});

test('within a file, a row goes by the first key that it has in full', async () => {
  const row = (value, transaction_index, nonce) => payment(1, value, { transaction_index, nonce });
  const file = csvOf([
    row(1, 0, 5),
    row(2, null, null),
    row(3, null, null),
    row(4, null, 6),
    row(4, null, 6),
    row(1, null, 5),
  ]);
  const { out, rowsLeftOut } = await inTurn(file);
  expect(await select(out, 'transactions', ['value', 'transaction_index'])).toEqual([
    { value: 1n, transaction_index: 0n },
    ...[2n, 3n, 4n].map((value) => ({ value, transaction_index: null })),
  ]);
  expect(rowsLeftOut.duplicate).toBe(2);
});

describe('beside raw blocks', () => {
  const maker = account('maker');
  const made = hex(contractAddress(maker.address, 0));
  let main;
  let fork;
  beforeAll(async () => {
    const genesis = await sealBlock(undefined, { difficulty: 100n });
    const creation = await sealBlock(genesis, { difficulty: 100n, transactions: [{ from: maker }] });
    main = [genesis, creation, ...(await grow(creation, 2))];
    fork = [genesis, creation, ...(await grow(creation, 3, { name: 'fork' }))];
  });

  test('the rows of blocks win, whichever came first', async () => {
    const whole = await inTurn(exportOf(main));
    const expected = await select(whole.out, 'transactions');
    const file = csvOf([...(await narrowRows(whole)), payment(900, 5)]);
    for (const order of [
      [file, exportOf(main)],
      [exportOf(main), file],
    ]) {
      const rows = await select((await inTurn(...order)).out, 'transactions');
      expect(rows).toEqual([...expected, expect.objectContaining(payment(900, 5))]);
    }
  });

  test('a row that puts one of their transactions far away gives way, whichever came first', async () => {
    const expected = await select((await inTurn(exportOf(main))).out, 'transactions');
    const file = csvOf([payment(900, 5, { hash: expected[0].hash })]);
    for (const order of [
      [file, exportOf(main)],
      [exportOf(main), file],
    ]) {
      expect(await select((await inTurn(...order)).out, 'transactions')).toEqual(expected);
    }
  });

  test('a transaction that its block does not have is dropped with a warning, whichever came first', async () => {
    const expected = await select((await inTurn(exportOf(main))).out, 'transactions');
    const file = csvOf(
      [expected[0].hash, hash(1), hash(2)].map((id, at) => payment(at || 1, 5, { hash: id })),
    );
    const warnings = [expect.stringContaining("2 rows of transactions that the dataset's blocks")];
    const after = await inTurn(exportOf(main), file);
    expect(after).toMatchObject({ rowsLeftOut: { stale: 2, alreadyHeld: 1 }, warnings });
    const before = await inTurn(file, exportOf(main));
    expect(before).toMatchObject({ rowsRevised: { removed: 2, replaced: 1 }, warnings });
    for (const { out } of [after, before]) expect(await select(out, 'transactions')).toEqual(expected);
  });

  test('a contracts file adds contracts and columns, which outlast fuller blocks', async () => {
    const file = csvOf([made, address(9)].map((at) => ({ address: at, is_erc20: 'True', block_number: 1 })));
    const expected = [
      { creator: hex(maker.address), address: made, is_erc20: true },
      { creator: null, address: address(9), is_erc20: true },
    ];
    for (const order of [
      [file, exportOf(main)],
      [exportOf(main), file, ereOf(main)],
    ]) {
      expect(await select((await inTurn(...order)).out, 'contracts', Object.keys(expected[0]))).toEqual(
        expected,
      );
    }
  });

  test('rows go with their block in a reorg, and are then left out as stale', async () => {
    const receipts = csvOf(
      [1, 2].map((at) => ({
        transaction_hash: hash(at),
        block_number: at,
        block_hash: hex(main[at].hash),
        gas_used: at,
      })),
    );
    const contracts = csvOf([{ address: address(9), is_erc20: false, block_number: 3 }]);
    const { out, rowsRevised } = await inTurn(exportOf(main), receipts, contracts, exportOf(fork));
    expect(rowsRevised.removed).toBe(2);
    expect((await convertHere({ receipts }, { out })).rowsLeftOut).toMatchObject({
      stale: 1,
      alreadyHeld: 1,
    });
    expect(await select(out, 'receipts', ['gas_used'])).toEqual([{ gas_used: 1n }]);
    expect(await select(out, 'contracts', ['address'])).toEqual([{ address: made }]);
  });
});

describe('of two exports that disagree, the first stays', () => {
  const block = (number, id) => ({ number: BigInt(number), hash: hash(id), size: 1n });
  const paid = payment(2, 2, { hash: hash(7), block_hash: hash(2) });
  const columns = Object.keys(paid);

  test('whichever table names another block', async () => {
    const { out } = await inTurn(csvOf([paid]));
    for (const conflicting of [block(2, 22), { ...paid, hash: hash(8), block_hash: hash(22) }]) {
      expect(await convertHere({ input: csvOf([conflicting]) }, { out })).toMatchObject({
        rowsLeftOut: { stale: 1 },
        warnings: [expect.stringContaining('another hash for block 2')],
      });
    }
    await convertHere({ input: csvOf([block(2, 2)]) }, { out });
    await convertHere({ input: csvOf([block(2, 22), block(3, 3)]) }, { out });
    expect(await select(out, 'blocks', ['number', 'hash', 'size'])).toEqual([block(2, 2), block(3, 3)]);
    expect(await select(out, 'transactions', columns)).toEqual([paid]);
  });

  test('and takes nothing from the row that contradicts it', async () => {
    const other = { ...paid, hash: hash(9) };
    const { out, warnings } = await inTurn(
      csvOf([paid, other]),
      csvOf([
        { ...paid, to_address: address(5), value: 9n, nonce: 3 },
        { ...other, nonce: 4 },
      ]),
    );
    expect(await select(out, 'transactions', [...columns, 'nonce'])).toEqual([
      { ...paid, nonce: null },
      { ...other, nonce: 4n },
    ]);
    expect(warnings).toEqual([
      expect.stringContaining(`another to_address, value (first at hash ${hash(7)})`),
    ]);
  });

  test('however far apart they put one transaction', async () => {
    const { out, warnings } = await inTurn(csvOf([paid]), csvOf([payment(900, 2, { hash: paid.hash })]));
    expect(await select(out, 'transactions', columns)).toEqual([paid]);
    expect(warnings).toEqual([expect.stringContaining('another block_number')]);
  });

  test('unless it had lost digits, which is said', async () => {
    const [rounded, full] = [2n * 10n ** 18n, 2n * 10n ** 18n + 5n].map((value) => ({ ...paid, value }));
    const { out, warnings } = await inTurn(csvOf([rounded]), csvOf([full]));
    expect(await select(out, 'transactions', columns)).toEqual([full]);
    expect(warnings).toEqual([expect.stringContaining('lost digits')]);
  });
});

test('one block hash at two heights counts once, in two files or in one', async () => {
  const file = (...heights) =>
    Buffer.from(
      `number,hash,size,miner\n${heights.map((height) => `${height},${hash(5)},1,${address(1)}\n`).join('')}`,
    );
  for (const files of [[file(5), file(70)], [file(70, 5)]]) {
    const { out, warnings } = await inTurn(...files);
    expect(await select(out, 'blocks', ['hash', 'size'])).toHaveLength(1);
    expect(warnings).toEqual([expect.stringContaining('left out 1 row of blocks')]);
  }
});

test('a file that is refused at its second table changes nothing', async () => {
  const { out } = await inTurn(csvOf([payment(1, 1)], ['block_number', 'value']));
  const before = snapshot(out);
  const records = [
    { type: 'block', number: 5, hash: hash(5), miner: address(1), size: 1 },
    {
      type: 'transaction',
      from_address: address(1),
      to_address: address(2),
      gas: 1,
      gas_price: 1,
      block_timestamp: 1e9,
    },
  ];
  const input = records.map((record) => JSON.stringify(record)).join('\n');
  const error = await failureOf(convertHere({ input }, { out, network: 'sepolia', compression: 'zstd' }));
  expect(error.code).toBe('DATASET_MISMATCH');
  expect(snapshot(out)).toEqual(before);
});

test('every address of the sample scam list is paid in the sample chain', async () => {
  const sample = (name) => fileURLToPath(new URL(`../../../../../data-samples/${name}`, import.meta.url));
  const { out } = await convertHere([sample('ethereum'), sample('scams.json')]);
  const scams = await select(out, 'scams');
  const paid = await select(out, '(from transactions where value > 0)', ['to_address']);
  expect([scams.length, new Set(scams.map((scam) => scam.address)).size]).toEqual([8, 7]);
  expect(paid.map((row) => row.to_address)).toEqual(
    expect.arrayContaining(scams.map((scam) => scam.address)),
  );
});
