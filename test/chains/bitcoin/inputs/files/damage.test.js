import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BitcoinBlock, damageIn } from '../../../../../src/chains/bitcoin/parse/block.js';
import { convert, datasetInfo, verifyDataset } from '../../../../../src/index.js';
import { blockFile, chainTo, flipped, GENESIS, mine, payment, record } from '../../../../support/bitcoin.js';
import { tempFolder, tempPath } from '../../../../support/folders.js';
import { readAll } from '../../../../support/rows.js';

const chain = chainTo(6);
const offsetOf = (height) => blockFile(chain.slice(0, height)).length;
const withBlock3 = (bytes) =>
  tempFolder({ 'blk00000.dat': blockFile(chain.slice(0, 3), bytes, chain.slice(4)) });
const TRANSACTION_COUNT_AT = 8 + 80;

function withLength(length) {
  const bytes = record(chain[3]);
  bytes.writeUInt32LE(length, 4);
  return bytes;
}

function withHugeCount() {
  const bytes = record(chain[3]);
  bytes.write('ffffffffffffff0f00', TRANSACTION_COUNT_AT, 'hex');
  return bytes;
}

describe.each([
  ['an altered transaction', flipped(record(chain[3]), -10), /merkle root is [0-9a-f]{64}, but/],
  ['a count beyond its record', withHugeCount(), /the transaction count is 4503599627370495, more than/],
  ['a length beyond any block', withLength(0xfffffff0), /length is 4294967280, but its block takes/],
  ['a length that is too short', withLength(200), /ends inside|more than the/],
  ['a record that is half there', record(chain[3]).subarray(0, 150), /is damaged/],
])('%s with no intact copy', (_, damaged, cause) => {
  test('stops the run with file, offset and cause, and keeps the blocks before it', async () => {
    const [input, out] = [withBlock3(damaged), tempPath()];
    const place = { code: 'DAMAGED_INPUT', file: join(input, 'blk00000.dat'), offset: offsetOf(3) };
    await expect(convert(input, out)).rejects.toMatchObject({
      ...place,
      message: expect.stringMatching(cause),
    });
    expect(await verifyDataset(out)).toMatchObject({ ok: true, ranges: [{ first: 0, last: 2 }] });
  });

  test('is listed under skipDamaged, and a later run with a good copy fills the gap', async () => {
    const out = tempPath();
    const summary = await convert(withBlock3(damaged), out, { skipDamaged: true });
    expect(summary.skipped).toMatchObject([
      { offset: offsetOf(3), reason: expect.stringContaining(chain[3].hash) },
    ]);
    expect(summary.gaps).toEqual([{ kind: 'missing', from: 3, to: 3 }]);
    expect((await convert(record(chain[3]), out)).ranges).toEqual([{ first: 0, last: 6, blocks: 7 }]);
  });
});

test('an altered last block is damage, not an unfinished record, though zeros follow it', async () => {
  const content = blockFile(chain.slice(0, 6), flipped(record(chain[6]), -10), Buffer.alloc(1000));
  await expect(readAll(content)).rejects.toMatchObject({ code: 'DAMAGED_INPUT', offset: offsetOf(6) });
});

test('damage outside the range asked for does not stop the run', async () => {
  const { blocks } = await readAll(withBlock3(flipped(record(chain[3]), -10)), { blocks: { from: 4 } });
  expect(blocks).toHaveLength(3);
});

test('outputs that sum past int64 are an error, and leave no half a block behind', async () => {
  const overflow = mine(chain[6], { transactions: [payment(1, { values: [2n ** 62n, 2n ** 62n] })] });
  const [content, out] = [blockFile(chain, overflow, mine(overflow)), tempPath()];
  await expect(readAll(content)).rejects.toThrow(`sum to ${2n ** 63n} satoshis`);
  await convert(content, out, { skipDamaged: true });
  expect((await datasetInfo(out)).tables).toMatchObject({ blocks: { rows: 8 }, transactions: { rows: 15 } });
});

test('repeated transactions that leave the merkle root as it is are damage', () => {
  const block = mine(GENESIS, { transactions: [payment(1), payment(2)] });
  const repeated = Buffer.concat([block.bytes, block.transactions[2].toBuffer()]);
  repeated[80]++;
  expect(damageIn(() => new BitcoinBlock().load(repeated)).message).toBe(
    'the merkle tree repeats transactions',
  );
});

test('an altered witness, which the merkle root does not cover, gets a warning', async () => {
  const { bytes } = mine(GENESIS, { transactions: [payment(1, { witness: [Buffer.from('signature')] })] });
  const { warnings } = await readAll(record({ bytes: flipped(bytes, bytes.indexOf('signature')) }));
  expect(warnings).toEqual([expect.stringContaining("do not match its coinbase's commitment")]);
});

describe('seeded properties', () => {
  const transactions = [
    payment(1, { padding: 300 }),
    payment(2, { witness: [Buffer.alloc(72, 1), Buffer.alloc(0)] }),
    payment(3),
  ];
  const { bytes } = mine(GENESIS, { transactions });
  const block = new BitcoinBlock();
  const isNoticed = (candidate) =>
    damageIn(() => block.load(candidate)) !== undefined || !block.matchesWitnessCommitment();

  test('a block cut at any length is refused', () => {
    expect(isNoticed(bytes)).toBe(false);
    for (let length = 0; length < bytes.length; length++)
      expect(isNoticed(bytes.subarray(0, length))).toBe(true);
  });

  test('any bytes changed, added or removed after the header are noticed', () => {
    const edit = fc.tuple(
      fc.integer({ min: 80, max: bytes.length - 1 }),
      fc.nat(9),
      fc.uint8Array({ maxLength: 9 }),
    );
    const property = fc.property(edit, ([at, removed, added]) => {
      const edited = Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]);
      return edited.equals(bytes) || isNoticed(edited);
    });
    fc.assert(property, { seed: 3, numRuns: 20_000 });
  });

  test('a file altered anywhere gives only true transactions, and says so if it gives fewer', async () => {
    const file = blockFile(chain);
    const truth = (await readAll(file)).transactions.map(({ hash }) => hash);
    const edit = fc.tuple(fc.nat(file.length - 1), fc.integer({ min: 1, max: 255 }));
    const property = fc.asyncProperty(edit, async ([at, mask]) => {
      const { transactions: rows, warnings } = await readAll(flipped(file, at, mask), {
        skipDamaged: true,
        workers: 1,
      });
      expect(truth).toEqual(expect.arrayContaining(rows.map(({ hash }) => hash)));
      if (rows.length < truth.length) expect(warnings).not.toEqual([]);
    });
    await fc.assert(property, { seed: 4, numRuns: 25 });
  });
});
