// Which branch, which heights and which copy of a block a dataset ends up with.
import { Block } from 'bitcoinjs-lib';
import { describe, expect, test } from 'vitest';
import { convert, readBitcoinBlocks, verifyDataset } from '../../../../../src/index.js';
import {
  blockFile,
  chainTo,
  extend,
  GENESIS,
  MAGIC,
  mine,
  payment,
  record,
} from '../../../../support/bitcoin.js';
import { tempFolder, tempPath } from '../../../../support/folders.js';
import { readAll, readFolder } from '../../../../support/rows.js';
import { madeUpCoin, mineSpending, spend } from '../../../../support/spending.js';

const BLOCKS = { tables: ['blocks'], workers: 1 };
const empty = (parent, tag = '') => mineSpending(parent, [], { tag });

/** The files of a node that stored and connected these blocks, in these orders. */
const node = (stored, connected) =>
  tempFolder({
    'blk00000.dat': blockFile(GENESIS, stored),
    'rev00000.dat': Buffer.concat(connected.map(({ undo }) => undo)),
  });

async function tipOf(input, options) {
  const { blocks, warnings } = await readAll(input, { ...BLOCKS, ...options });
  return { tip: blocks.at(-1).hash, warnings: warnings.join('\n') };
}

const base = empty(GENESIS);
const [a1, b1] = [empty(base, 'a'), empty(base, 'b')];
const [a2, b2] = [empty(a1, 'a'), empty(b1, 'b')];

describe('the tip', () => {
  test('a tie keeps the first, and names both', async () => {
    const summary = await convert(node([base, a1, b1], [base, a1]), tempPath(), BLOCKS);
    expect(summary.staleBlocks).toEqual([b1.hash]);
    expect(summary.warnings).toEqual([expect.stringMatching(`${a1.hash} and ${b1.hash} tie.*--tip`)]);
  });

  test('--tip moves a dataset to a shorter branch, and back along it', async () => {
    const [input, out] = [blockFile(GENESIS, base, a1, a2, b1), tempPath()];
    await convert(input, out, BLOCKS);
    const moved = await convert(input, out, { ...BLOCKS, tip: `0x${b1.hash.toUpperCase()}` });
    expect(moved).toMatchObject({ blocks: { converted: 1, removed: 2 }, warnings: [] });
    expect(moved.staleBlocks).toEqual([a1.hash, a2.hash]);
    const cut = await convert(input, out, { ...BLOCKS, tip: base.hash });
    expect(cut.blocks).toMatchObject({ removed: 1, stale: 0, outOfRange: 3 });
    await expect(convert(input, out, { tip: b2.hash })).rejects.toMatchObject({ code: 'MISSING_DATA' });
    await expect(convert(input, out, { tip: 'abc' })).rejects.toMatchObject({ code: 'INVALID_OPTION' });
    expect(await readFolder(out, 'blocks', 'number')).toEqual([{ number: '0' }, { number: '1' }]);
  });

  test('--tip keeps what lies below a gap, and nothing above itself', async () => {
    const chain = chainTo(8);
    const input = blockFile([0, 1, 3, 4, 5, 7, 8].map((height) => chain[height]));
    const { blocks } = await readAll(input, { ...BLOCKS, tip: chain[4].hash });
    expect(blocks.map(({ number }) => Number(number))).toEqual([0, 1, 3, 4]);
  });

  const coin = madeUpCoin(1, 1000n);
  const overspent = mineSpending(base, [spend([coin], [1001n])]);
  const onOverspent = empty(overspent);
  const greedy = (() => {
    const block = Block.fromBuffer(a1.bytes);
    block.transactions[0].outs[0].value += 1n;
    block.merkleRoot = Block.calculateMerkleRoot(block.transactions);
    return { hash: block.getId(), bytes: Buffer.from(block.toBuffer()) };
  })();

  test.each([
    ['an ordinary reorg', [b1, a1, a2], [b1, a1, a2], a2, /^$/],
    ['a stale block that came late', [a1, a2, b1], [a1, a2], a2, /^$/],
    ['newest blocks with no record yet', [a1, b1, a2], [a1], a2, /has not connected/],
    ['a reorg that is still to be made', [b1, a1, a2], [b1], a2, /has not connected.*--tip/],
    ['a node that has connected neither', [a1, a2, b1], [], a2, /^$/],
    ['a refused branch with more work', [overspent, onOverspent, b1], [b1], b1, /refused/],
    ['a coinbase that takes too much', [greedy, b1], [b1], b1, /refused/],
    ['invalidateblock', [a1, a2, b1], [a1, a2, b1], b1, /invalidateblock.*--tip/],
    ['preciousblock', [a1, b1], [a1, b1], b1, /left/],
    ['a tie, with old records that -reindex left', [a1, b1], [a1, base, a1], a1, /tie/],
    ['a new block, with old records that -reindex left', [a1, b1, a2], [a1, a2, base, a1], a2, /^$/],
    ['the last of those old records', [a1, b1, a2], [a1, a2, a1], a2, /no proof/],
  ])('undo records and %s', async (_, stored, connected, tip, warning) => {
    expect(await tipOf(node([base, ...stored], [base, ...connected]))).toEqual({
      tip: tip.hash,
      warnings: expect.stringMatching(warning),
    });
  });

  test('a branch that the node went back to and extended wins', async () => {
    const blocks = [base, a1, a2, b1, empty(a2)];
    expect(await tipOf(node(blocks, blocks))).toEqual({ tip: blocks[4].hash, warnings: '' });
  });

  test('a missing rev file proves nothing', async () => {
    const input = tempFolder({
      'blk00000.dat': blockFile(GENESIS, base, a1, a2),
      'blk00001.dat': blockFile(b1),
      'rev00001.dat': b1.undo,
    });
    expect(await tipOf(input)).toEqual({ tip: a2.hash, warnings: '' });
  });

  test("nor is another node's stale tip", async () => {
    const nodes = [node([base, a1, a2], [base, a1, a2]), node([base, b1], [base, b1])];
    expect(await tipOf(nodes)).toEqual({ tip: a2.hash, warnings: '' });
  });

  test('a dataset loses a branch that was refused, but not one that was only left', async () => {
    const [refused, left] = [tempPath(), tempPath()];
    await convert(node([base, greedy], [base]), refused, BLOCKS);
    expect((await convert(node([base, greedy, b1], [base, b1]), refused)).blocks.removed).toBe(1);
    await convert(node([base, a1, a2], [base, a1, a2]), left, BLOCKS);
    const summary = await convert(node([base, a1, a2, b1], [base, a1, a2, b1]), left);
    expect(summary).toMatchObject({ blocks: { removed: 0 }, warnings: [expect.stringContaining(b1.hash)] });
  });
});

describe('a false height in a coinbase', () => {
  const parent = { hash: 'ab'.repeat(32), height: 490_896 };

  test('is outvoted by later blocks, in any order of runs', async () => {
    const liar = mine(parent);
    const later = extend({ hash: liar.hash, height: 100 }, 3);
    for (const runs of [
      [liar, later],
      [later, liar],
      [liar, [liar, ...later]],
    ]) {
      const out = tempPath();
      for (const blocks of runs) await convert(blockFile(blocks), out, BLOCKS);
      const rows = await readFolder(out, 'blocks', 'number');
      expect(rows.map(({ number }) => Number(number))).toEqual([100, 101, 102, 103]);
    }
  });

  test('is not believed of a block from before BIP 34', async () => {
    const liar = mine(parent, { time: Date.UTC(2012, 10) / 1000 });
    const { blocks, warnings } = await readAll(record(liar, MAGIC.mainnet), BLOCKS);
    expect([blocks[0].number, warnings]).toEqual([null, [expect.stringMatching(/unknown height/)]]);
  });
});

describe('stripped witnesses', () => {
  function stripped({ bytes }) {
    const block = Block.fromBuffer(bytes);
    for (const transaction of block.transactions) transaction.setWitness(0, []);
    return { bytes: Buffer.from(block.toBuffer()) };
  }
  const transactions = [payment(1, { witness: [Buffer.alloc(72, 1)] })];

  test.each([
    ['known', GENESIS, 2],
    ['unknown', { hash: 'ab'.repeat(32), height: 7 }, 1],
  ])(
    'a block of %s height is replaced by the full one, and never the reverse',
    async (_, parent, version) => {
      const full = mine(parent, { transactions, version });
      const [out, options] = [tempPath(), { workers: 1 }];
      const first = await convert(blockFile(stripped(full), mine(full, { version })), out, options);
      expect(first.warnings.join()).toMatch(
        `${full.hash}${version === 2 ? ')' : ''} is stored without witnesses`,
      );
      expect((await verifyDataset(out)).problems).toEqual([]);
      const [converted, warnings] = [[], []];
      for (const blocks of [stripped(full), [stripped(full), full], stripped(full), full]) {
        const summary = await convert(blockFile(blocks), out, options);
        converted.push(summary.blocks.converted);
        warnings.push(summary.warnings.join());
      }
      expect(converted).toEqual([0, 1, 0, 0]);
      expect(warnings[1]).toMatch(/1 block.*no undo file/);
      const sizes = await readFolder(out, 'blocks', 'count(*) as blocks, max(size) as size');
      expect(sizes).toEqual([{ blocks: '2', size: String(full.bytes.length) }]);
      expect(await readFolder(out, 'inputs', 'count(*) as n')).toEqual([{ n: '4' }]);
    },
  );

  test.each([false, true])("hadoopcryptoledger's readers warn of them, with enrich %s", async (enrich) => {
    const full = mine(GENESIS, { transactions });
    const warnings = [];
    const options = { enrich, magic: MAGIC.regtest, onWarning: (it) => warnings.push(it) };
    for await (const _ of readBitcoinBlocks(blockFile(full, stripped(full), a1), options));
    expect(warnings).toEqual([expect.stringMatching(`${full.hash} is stored without witnesses`)]);
  });

  test.each([
    [481_823, 0],
    [481_824, 1],
  ])("at mainnet's height %i they give %i warnings", async (height, count) => {
    const block = stripped(mine({ hash: 'ab'.repeat(32), height: height - 1 }, { transactions }));
    expect((await readAll(record(block, MAGIC.mainnet), BLOCKS)).warnings).toHaveLength(count);
  });
});
