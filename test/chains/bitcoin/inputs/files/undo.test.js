import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { pointFromScalar } from 'tiny-secp256k1';
import { describe, expect, test } from 'vitest';
import { encodeBlockUndo, encodeUndoRecord } from '../../../../../scripts/samples/bitcoin-undo.js';
import { matchRecords } from '../../../../../src/chains/bitcoin/inputs/files/decode/undo-matching.js';
import { UndoFile } from '../../../../../src/chains/bitcoin/inputs/files/read/undo-records.js';
import { SpentCoins } from '../../../../../src/chains/bitcoin/parse/spent-coins.js';
import { convert } from '../../../../../src/index.js';
import { blockFile, flipped, GENESIS, MAGIC, scrambled } from '../../../../support/bitcoin.js';
import { corpusPath, describeCorpus } from '../../../../support/corpus.js';
import { tempFolder, tempPath } from '../../../../support/folders.js';
import { readAll } from '../../../../support/rows.js';
import { madeUpCoin, mineSpending, payTo, spend } from '../../../../support/spending.js';

const SAMPLES = 'data-samples/bitcoin/blocks';
const UNMATCHED = /rev00000.dat: some blocks have no intact undo record/;

/** Block h pays a fee of h. */
const chain = [GENESIS];
for (let height = 1; height <= 6; height++) {
  chain.push(mineSpending(chain.at(-1), [spend([madeUpCoin(height, 1000n + BigInt(height))], [1000n])]));
}
const undoOf = (...heights) => Buffer.concat(heights.map((height) => chain[height].undo));
const ALL = undoOf(1, 2, 3, 4, 5, 6);

async function feesIn(files) {
  const folder = tempFolder({ 'blk00000.dat': blockFile(chain), ...files });
  const { transactions, warnings } = await readAll(folder, { tables: ['transactions'], workers: 1 });
  const fees = transactions.filter((row) => !row.is_coinbase).map(({ fee }) => fee && Number(fee));
  return { fees, warnings };
}

test("the samples' input values are those of the outputs that they spend", async () => {
  const { inputs, outputs, transactions, warnings } = await readAll(SAMPLES);
  const made = new Map(outputs.map((row) => [`${row.transaction_hash}:${row.output_index}`, row]));
  const spent = new Map();
  for (const input of inputs) {
    const coin = made.get(`${input.spent_transaction_hash}:${input.spent_output_index}`);
    const { value = null, type = null, address = null } = coin ?? {};
    expect([input.value, input.type, input.address]).toEqual([value, type, address]);
    if (coin) spent.set(input.transaction_hash, (spent.get(input.transaction_hash) ?? 0n) + value);
  }
  for (const { hash, is_coinbase, input_value, output_value, fee } of transactions) {
    expect([input_value, fee]).toEqual(
      is_coinbase ? [null, null] : [spent.get(hash), spent.get(hash) - output_value],
    );
  }
  expect(new Set(inputs.map(({ type }) => type)).size).toBe(11);
  expect(warnings).toEqual([]);
});

test('coins come back as they were stored, for any amount and script', () => {
  const key = (compressed) =>
    fc.uint8Array({ minLength: 32, maxLength: 32, min: 1, max: 200 }).map((scalar) => {
      const point = pointFromScalar(scalar, compressed);
      return Buffer.of(point.length, ...point, 0xac);
    });
  const script = fc.oneof(
    key(true),
    key(false),
    fc.nat().map(payTo),
    fc.uint8Array({ maxLength: 400, size: 'max' }),
  );
  const round = fc
    .tuple(fc.bigInt(0n, 999_999n), fc.bigInt(0n, 12n))
    .map(([digits, zeros]) => digits * 10n ** zeros);
  const value = fc.oneof(round, fc.bigInt(0n, 10n ** 18n), fc.bigInt(0n, 2n ** 53n));
  const coin = fc.record({ value, script, height: fc.nat(9_000_000), isCoinbase: fc.boolean() });
  const coins = new SpentCoins();
  fc.assert(
    fc.property(fc.array(fc.array(coin, { minLength: 1 })), (groups) => {
      const { view, bytes, values, scripts } = coins.load(encodeBlockUndo(groups));
      groups.flat().forEach((expected, at) => {
        expect(view.getBigUint64(values.values[at], true)).toBe(expected.value);
        expect([...bytes.subarray(scripts.start(at), scripts.end(at))]).toEqual([...expected.script]);
      });
    }),
    { numRuns: 40 },
  );
});

describe('a rev file', () => {
  const key = Buffer.from('0123456789abcdef', 'hex');
  const tail = Buffer.alloc(200_000);

  test.each([
    ['in any order', { 'rev00000.dat': undoOf(4, 6, 1, 3, 2, 5) }],
    ['gzipped', { 'rev00000.dat.gz': gzipSync(ALL) }],
    [
      'with a half-written record before its repeat',
      { 'rev00000.dat': Buffer.concat([chain[1].undo.subarray(0, 20), ALL]) },
    ],
    [
      'with gaps and junk',
      { 'rev00000.dat': Buffer.concat([undoOf(1, 2), tail, Buffer.from('junk'), undoOf(3, 4, 5, 6)]) },
    ],
    [
      'scrambled, with a preallocated tail',
      {
        'xor.dat': key,
        'blk00000.dat': scrambled(blockFile(chain), key),
        'rev00000.dat': Buffer.concat([scrambled(ALL, key), tail]),
      },
    ],
  ])('is read %s', async (_, files) => {
    expect(await feesIn(files)).toEqual({ fees: [1, 2, 3, 4, 5, 6], warnings: [] });
  });

  test.each([
    ['lacks some blocks', undoOf(2, 3, 6), [null, 2, 3, null, null, 6]],
    ['is cut short', ALL.subarray(0, -5), [1, 2, 3, 4, 5, null]],
    ['has a flipped bit', flipped(ALL, 13), [null, 2, 3, 4, 5, 6]],
    ['is empty', Buffer.alloc(0), Array(6).fill(null)],
  ])('that %s leaves nulls, with a warning', async (_, content, fees) => {
    expect(await feesIn({ 'rev00000.dat': content })).toEqual({
      fees,
      warnings: [expect.stringMatching(UNMATCHED)],
    });
  });

  test('is not needed', async () => {
    expect(await feesIn({})).toEqual({ fees: Array(6).fill(null), warnings: [] });
  });

  test('that cannot be unpacked is named, and is not even opened by a run with nothing to add or fill', async () => {
    const folder = tempFolder({
      'blk00000.dat': blockFile(chain),
      'rev00000.dat.gz': gzipSync(ALL).subarray(0, 40),
    });
    const out = tempPath();
    expect((await convert(folder, out)).warnings).toEqual([
      expect.stringMatching(/rev00000.dat.gz: the gzip data is damaged/),
    ]);
    await convert(tempFolder({ 'blk00000.dat': blockFile(chain), 'rev00000.dat': ALL }), out);
    expect((await convert(folder, out)).warnings).toEqual([]);
  });
});

describe('siblings, whose records pass the same checksum,', () => {
  const winner = mineSpending(GENESIS, [spend([madeUpCoin(1, 5000n)], [4000n])]);
  const tip = mineSpending(winner, []);
  const sibling = (coins, outputs) => mineSpending(GENESIS, [spend(coins, outputs)], { tag: 'stale' });
  const twoInputs = sibling([madeUpCoin(2, 9000n), madeUpCoin(3, 9000n)], [1n]);
  const poorer = sibling([madeUpCoin(2, 3000n)], [1n]);
  const alike = sibling([madeUpCoin(2, 4500n)], [4000n]);
  const sameCoin = sibling([madeUpCoin(1, 5000n)], [1n]);

  test.each([
    ['are told apart by their inputs', twoInputs, [twoInputs, winner], 1000n],
    ['are told apart by what they must pay for', poorer, [poorer, winner], 1000n],
    ['may share a record if they spend the same', sameCoin, [sameCoin], 1000n],
    ['get nothing where both records fit', alike, [alike, winner], null],
    ["get nothing from the other's record alone", alike, [alike], null],
    ['get nothing from a record of another shape', twoInputs, [twoInputs], null],
    ['get nothing where both fit and the stale block is gone', [], [alike, winner], null],
  ])('%s', async (_, stale, connected, fee) => {
    const { fees } = await feesIn({
      'blk00000.dat': blockFile(GENESIS, stale, winner, tip),
      'rev00000.dat': Buffer.concat([...connected, tip].map(({ undo }) => undo)),
    });
    expect(fees).toEqual([fee && Number(fee)]);
  });
});

function undoFileAt(location, key) {
  return new UndoFile({ name: location, location, size: readFileSync(location).length, key });
}

describe('matching blocks that all have one shape', () => {
  const COUNT = 12_000;
  const magic = Buffer.from(MAGIC.regtest, 'hex');
  const parents = Array.from({ length: COUNT }, (_, at) => madeUpCoin(at).hash);
  const records = parents.map((parent, at) => encodeUndoRecord(magic, parent, [[madeUpCoin(at, 1n)]]));

  test.each([
    ['all have a record', 0, () => true],
    ['every other one has none', 0, (at) => at % 2 === 1],
    ['the task starts inside a long hole', 5000, (at) => at < 4000 || at >= 7000],
    ['the task lies past the end of the file', 6000, (at) => at < 6000],
  ])('takes a few hashes a block when %s', async (_, first, hasRecord) => {
    const path = tempPath('rev00000.dat');
    writeFileSync(path, Buffer.concat(records.filter((_, at) => hasRecord(at))));
    const undo = undoFileAt(path);
    let hashes = 0;
    undo.isForChildOf = (...args) => {
      hashes++;
      return UndoFile.prototype.isForChildOf.apply(undo, args);
    };
    const lookups = parents.map((parentHash) => ({ parentHash, spenders: 1, matches: [] })).slice(first);
    await matchRecords(undo, magic.readUInt32BE(), lookups);
    expect(lookups.filter(({ matches }, at) => matches.length !== Number(hasRecord(first + at))).length).toBe(
      0,
    );
    expect(hashes).toBeLessThan(40 * COUNT);
  });
});

describeCorpus("Bitcoin Core's own undo files", () => {
  test('have 132 records with spends, each of which decodes', async () => {
    const folder = corpusPath('bitcoin/undo/core-regtest-plain');
    const undo = undoFileAt(join(folder, readdirSync(folder)[0]));
    const records = await undo.list(0xfabfb5da);
    expect(records).toHaveLength(132);
    for (const record of records) {
      expect(new SpentCoins().load(await undo.data(record)).groups.count).toBe(record.spenders + 1);
    }
    await undo.close();
  });
});
