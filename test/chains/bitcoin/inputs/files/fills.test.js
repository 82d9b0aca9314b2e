import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { planBlocks } from '../../../../../src/chains/bitcoin/inputs/files/plan/plan.js';
import { convert, openDataset } from '../../../../../src/index.js';
import { blockFile, extend, GENESIS } from '../../../../support/bitcoin.js';
import { tempFolder, tempPath } from '../../../../support/folders.js';
import { everyRow, readFolder, snapshot } from '../../../../support/rows.js';
import { coinOf, mineSpending, spend } from '../../../../support/spending.js';

/** Blocks 3, 5 and 6 spend the coinbase of the block two before, and pay their height as the fee. */
const chain = [GENESIS];
for (let height = 1; height <= 7; height++) {
  const coin = [3, 5, 6].includes(height) && { ...coinOf(chain.at(-2).transactions[0]), height: height - 2 };
  chain.push(mineSpending(chain.at(-1), coin ? [spend([coin], [coin.value - BigInt(height)])] : []));
}
const undoOf = (...heights) => Buffer.concat(heights.map((height) => chain[height].undo));
const folderWith = (...heights) =>
  tempFolder({
    'blk00000.dat': blockFile(chain),
    ...(heights.length > 0 && { 'rev00000.dat': undoOf(...heights) }),
  });
const segmentsOf = (out) => JSON.parse(readFileSync(join(out, 'chainarrow.json'))).segments;
const run = (input, out) => convert(input, out, { workers: 1 });

async function feesOf(out) {
  const rows = await readFolder(out, 'transactions', 'block_number::INT, is_coinbase, fee::INT AS fee');
  return rows.filter((row) => !row.is_coinbase).map(({ fee }) => fee);
}

async function expectNothingNew(input, out) {
  const before = snapshot(out);
  expect((await run(input, out)).blocks).toMatchObject({ converted: 0, alreadyHeld: 8 });
  expect(snapshot(out)).toEqual(before);
}

test('undo records fill their blocks as they come, and each block once', async () => {
  const out = tempPath();
  await run(folderWith(), out);
  // Genesis is of another month.
  expect(segmentsOf(out).map(({ runs }) => runs.map(({ blocks }) => blocks))).toEqual([[1], [7]]);
  await expectNothingNew(folderWith(), out);

  expect((await run(folderWith(3), out)).blocks).toMatchObject({ converted: 5, alreadyHeld: 3 });
  expect(await feesOf(out)).toEqual([3, null, null]);
  await expectNothingNew(folderWith(3), out);

  await run(folderWith(6), out);
  expect(await feesOf(out)).toEqual([3, null, 6]);
  await run(folderWith(3, 5, 6), out);
  expect(await feesOf(out)).toEqual([3, 5, 6]);
  expect(segmentsOf(out).filter(({ unfilled }) => unfilled)).toEqual([]);
  await expectNothingNew(folderWith(), out);
});

test('the views look up what is unfilled, with no note', async () => {
  const out = tempPath();
  await run(folderWith(5), out);
  const data = await openDataset(out);
  const spends = await data.sql(
    'select block_number::int as n, spent_block_number::int as made from spends order by n',
  );
  const [fees, stored] = [
    await data.sql('select sum(fee)::int as fees from fees'),
    await data.sql('select fee from transactions'),
  ];
  await data.close();
  expect(spends.rows()).toEqual([3, 5, 6].map((n) => ({ n, made: n - 2 })));
  expect(fees.rows()).toEqual([{ fees: 14 }]);
  expect([spends.notes, fees.notes, stored.notes]).toEqual([
    [],
    [],
    [expect.stringMatching(/^No fee came with/)],
  ]);
});

test('a dataset of format 1 gains spent_block_number once', async () => {
  const [old, fresh] = [tempPath(), tempPath()];
  cpSync('test/fixtures/format-1/bitcoin', old, { recursive: true });

  const numbers = await readFolder(old, 'blocks', 'number::INT AS number');
  const options = { blocks: { from: numbers[0].number, to: numbers.at(-1).number }, workers: 1 };
  expect((await convert('data-samples/bitcoin', old, options)).blocks.converted).toBe(3);
  await convert('data-samples/bitcoin', fresh, options);
  expect(await everyRow(old)).toEqual(await everyRow(fresh));
  expect((await convert('data-samples/bitcoin', old, options)).blocks.converted).toBe(0);
});

test('neither witnesses nor fees are given up for the other', async () => {
  const coin = coinOf(chain[1].transactions[0]);
  const transaction = spend([coin], [coin.value - 9n]);
  transaction.setWitness(0, [Buffer.of(1)]);
  const whole = mineSpending(chain[1], [transaction]);
  const bare = whole.transactions.map((it) =>
    Object.assign(it.clone(), { ins: it.ins.map((input) => ({ ...input, witness: [] })) }).toBuffer(),
  );
  const stripped = { bytes: Buffer.concat([whole.bytes.subarray(0, 81), ...bare]) };
  const inputs = [
    tempFolder({ 'blk00000.dat': blockFile(chain.slice(0, 2), stripped), 'rev00000.dat': whole.undo }),
    tempFolder({ 'blk00000.dat': blockFile(chain.slice(0, 2), whole) }),
  ];
  for (const [first, second, fee] of [
    [...inputs, 9],
    [...inputs.toReversed(), null],
  ]) {
    const out = tempPath();
    await run(first, out);
    expect((await run(second, out)).warnings).toEqual([expect.stringMatching(/are kept|not filled/)]);
    expect(await feesOf(out)).toEqual([fee]);
  }
});

test('a re-run reads no ledger, and a reorg concerns only the segments with its blocks', async () => {
  const [folder, out] = [folderWith(3, 5, 6), tempPath()];
  for (const to of [4, 7]) await convert(folder, out, { blocks: { to }, workers: 1 });
  const bytes = blockFile(chain, extend(chain[5], 3, { tag: 'other' }));
  const location = join(folder, 'blk00000.dat');
  writeFileSync(location, bytes);
  const segments = segmentsOf(out);
  const ignore = () => {};
  const plan = await planBlocks([{ name: location, location, size: bytes.length }], {
    options: {},
    tables: ['blocks', 'inputs'],
    existing: { segments, blocksOf: () => expect.unreachable('a ledger was read') },
    ...Object.fromEntries(
      ['useNetwork', 'warn', 'scanned', 'leftOut', 'staleBlock'].map((name) => [name, ignore]),
    ),
  });
  const { value: revision } = await plan.steps.next();
  expect(segments.map(revision.concerns)).toEqual([false, false, true]);
});
