import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { convert } from '../../../../../src/index.js';
import {
  blockFile,
  chainTo,
  extend,
  flipped,
  GENESIS,
  MAGIC,
  mine,
  payment,
  record,
  scrambled,
} from '../../../../support/bitcoin.js';
import { tempFolder, tempPath } from '../../../../support/folders.js';
import { readAll, snapshot } from '../../../../support/rows.js';

const chain = chainTo(8);
const KEY = Buffer.from('8a3f01c4775e90db', 'hex');
const heightsAndHashes = (blocks) =>
  blocks.map(({ height, hash }) => [height === null ? null : BigInt(height), hash]);

async function read(files, options) {
  const { blocks, warnings } = await readAll(tempFolder(files), { tables: ['blocks'], ...options });
  return { blocks: blocks.map(({ number, hash }) => [number, hash]), warnings };
}

const plan = (files, options) => convert(tempFolder(files), tempPath(), { dryRun: true, ...options });
const whole = { blocks: heightsAndHashes(chain), warnings: [] };

describe('a folder as a node leaves it', () => {
  test('blocks out of order across files, twice, with zero gaps and a zero tail', async () => {
    const files = {
      'blk00000.dat': blockFile(
        chain[0],
        chain[7],
        Buffer.alloc(1),
        chain[2],
        chain[5],
        Buffer.alloc(70_000),
        chain[4],
      ),
      'blk00001.dat': blockFile(chain[8], chain[1], chain[2], chain[6], chain[3], Buffer.alloc(200_000)),
      'blk00002.dat': Buffer.alloc(4096),
      'rev00000.dat': '',
      'index/000003.ldb': 'not ours',
    };
    expect(await read(files)).toEqual(whole);
    expect((await plan(files)).blocks).toMatchObject({ converted: 9, duplicate: 1, stale: 0 });
  });

  test('scrambled with xor.dat, the preallocated tail left plain, and one file compressed', async () => {
    const files = {
      'xor.dat': KEY,
      'blk00000.dat': Buffer.concat([scrambled(blockFile(chain.slice(0, 4)), KEY), Buffer.alloc(5000)]),
      'blk00001.dat.gz': gzipSync(scrambled(blockFile(chain.slice(4)), KEY)),
    };
    expect(await read(files)).toEqual(whole);
    const one = await readAll(join(tempFolder(files), 'blk00000.dat'));
    expect(one.blocks).toHaveLength(4);
  });

  test('a data directory gives its own network, or the one asked for', async () => {
    const lone = mine({ height: 499, hash: 'ab'.repeat(32) });
    const files = {
      'blocks/blk00000.dat': record(lone, MAGIC.mainnet),
      'regtest/blocks/blk00000.dat': blockFile(chain),
      'chainstate/000005.ldb': blockFile(chain),
      'debug.log': 'text',
    };
    expect(await read(files)).toEqual({ blocks: heightsAndHashes([lone]), warnings: [] });
    expect(await read(files, { network: 'regtest' })).toEqual(whole);
  });

  test('junk is a warning with its place, even where it starts like a record', async () => {
    const falseStart = Buffer.concat([
      Buffer.from(`${MAGIC.regtest}c8000000`, 'hex'),
      Buffer.alloc(90, 0x99),
    ]);
    const { blocks, warnings } = await read({
      'any name': blockFile(Buffer.from('junk!'), chain.slice(0, 3), falseStart, chain.slice(3)),
    });
    expect(blocks).toEqual(whole.blocks);
    expect(warnings).toEqual([
      expect.stringMatching(/any name, offset 0: passed over 5 bytes of junk/),
      expect.stringContaining(`offset ${5 + blockFile(chain.slice(0, 3)).length}: passed over 98 bytes`),
    ]);
  });

  test('a record cut anywhere in mid-file and then written again loses nothing', async () => {
    const full = record(chain[3]);
    for (let cut = 1; cut < full.length; cut++) {
      const summary = await plan({
        'blk00000.dat': blockFile(chain.slice(0, 3), full.subarray(0, cut), chain.slice(3)),
      });
      expect([cut, summary.ranges, summary.blocks.stale]).toEqual([
        cut,
        [{ first: 0, last: 8, blocks: 9 }],
        0,
      ]);
      expect(summary.warnings).toHaveLength(1);
    }
  });

  test('a half-written record whose length ends exactly on a later record does not hide the block inside', async () => {
    const large = mine(chain[8], { transactions: [payment(1, { padding: 3_000_000 })] });
    const hidden = record(chain[8]);
    const half = record(large).subarray(0, -hidden.length);
    const { blocks, warnings } = await read({
      'blk00000.dat': blockFile(chain.slice(0, 8), half, hidden, large),
    });
    expect(blocks).toEqual(heightsAndHashes([...chain, large]));
    expect(warnings).toEqual([expect.stringContaining('An intact one is used')]);
  });

  test.each([
    ['the end of the file', 0, undefined],
    ['a zero tail', 3000, undefined],
    ['a zero tail in a scrambled file', 3000, KEY],
  ])('a last record cut off by %s is a warning', async (_, zeros, key = Buffer.alloc(8)) => {
    const last = record(mine(chain[8]));
    for (let cut = 2; cut < last.length - 5; cut += 3) {
      const content = Buffer.concat([
        scrambled(blockFile(chain, last.subarray(0, cut)), key),
        Buffer.alloc(zeros),
      ]);
      const summary = await plan({ 'blk00000.dat': content, 'xor.dat': key });
      expect([cut, summary.blocks.converted, summary.warnings.length]).toEqual([cut, 9, 1]);
    }
  });

  test('of two copies, the intact one with its witnesses is taken', async () => {
    const block = mine(GENESIS, { transactions: [payment(1, { witness: [Buffer.from('signature')] })] });
    const corrupt = flipped(block.bytes, block.bytes.indexOf('signature'));
    const stripped = Buffer.concat([
      block.bytes.subarray(0, 81),
      ...block.transactions.map((tx) =>
        Object.assign(tx.clone(), { ins: tx.ins.map((input) => ({ ...input, witness: [] })) }).toBuffer(),
      ),
    ]);
    const { inputs } = await readAll(blockFile({ bytes: stripped }, { bytes: corrupt }, block));
    expect(inputs[1].witness).toEqual([Buffer.from('signature').toString('hex')]);
  });

  test('the input is never written to', async () => {
    const input = tempFolder({ 'blk00000.dat.gz': gzipSync(blockFile(chain)) });
    const before = snapshot(input);
    await convert(input, tempPath());
    await expect(convert(input, join(input, 'out'))).rejects.toThrow('inside the input');
    expect(snapshot(input)).toEqual(before);
  });
});

describe('branches and heights', () => {
  test('the most work wins, not the most blocks', async () => {
    const heavy = mine(chain[4], { tag: 'heavy', bits: 0x1f7fffff });
    const files = { 'blk00000.dat': blockFile(chain, heavy) };
    expect((await read(files)).blocks).toEqual(heightsAndHashes([...chain.slice(0, 5), heavy]));
    expect((await plan(files)).blocks.stale).toBe(4);
  });

  test('in a tie the first seen wins, unless it is damaged', async () => {
    const sibling = mine(chain[7], { tag: 'sibling' });
    expect((await read({ a: blockFile(chain, sibling) })).blocks).toEqual(whole.blocks);
    const damaged = await read({ a: blockFile({ bytes: flipped(sibling.bytes, -10) }, chain) });
    expect(damaged).toEqual({
      blocks: whole.blocks,
      warnings: [expect.stringContaining('not on the best branch')],
    });
  });

  test('a pruned start and a gap take their heights from BIP 34, and the summary names the gap', async () => {
    const far = extend({ height: 70_000, hash: 'cd'.repeat(32) }, 2);
    const files = { a: blockFile(far, chain.slice(6), chain.slice(2, 4)) };
    expect((await read(files)).blocks).toEqual(
      heightsAndHashes([...chain.slice(2, 4), ...chain.slice(6), ...far]),
    );
    expect((await plan(files)).gaps).toEqual([
      { kind: 'missing', from: 4, to: 5 },
      { kind: 'missing', from: 9, to: 70_000 },
    ]);
  });

  test('version 1 blocks take heights from a linked neighbour, or else have none', async () => {
    const old = extend({ height: 99, hash: 'ef'.repeat(32) }, 3, { version: 1 });
    const alone = await read({ a: blockFile(old) });
    expect(alone.blocks).toEqual(old.map(({ hash }) => [null, hash]));
    expect(alone.warnings).toEqual([expect.stringContaining('unknown height: 3')]);
    const linked = [...old, mine(old[2])];
    expect((await read({ a: blockFile(linked) })).blocks).toEqual(heightsAndHashes(linked));
  });

  test('one coinbase that lies about its height is outvoted', async () => {
    const honest = extend({ height: 99, hash: 'ef'.repeat(32) }, 3);
    const liar = mine({ ...honest[2], height: 5000 });
    const { blocks, warnings } = await read({ a: blockFile(honest, liar) });
    expect(blocks.map(([number]) => number)).toEqual([100n, 101n, 102n, 103n]);
    expect(warnings).toEqual([expect.stringContaining('disagree')]);
  });

  test('a range includes both ends, and one that meets no block is an error', async () => {
    const files = { a: blockFile(chain) };
    expect((await read(files, { blocks: { from: 2, to: 4 } })).blocks).toEqual(whole.blocks.slice(2, 5));
    expect((await read(files, { blocks: { to: 0 } })).blocks).toEqual(whole.blocks.slice(0, 1));
    await expect(plan(files, { blocks: { from: 9 } })).rejects.toThrow("None of the input's 9 blocks");
  });
});

describe('networks', () => {
  const mixed = { a: blockFile(chain, record(mine({ height: 9, hash: 'ab'.repeat(32) }), MAGIC.testnet3)) };

  test('two in one input need --network, and then the other is counted', async () => {
    await expect(plan(mixed)).rejects.toMatchObject({ code: 'MIXED_INPUT', offset: blockFile(chain).length });
    expect(await read(mixed, { network: 'regtest' })).toEqual({
      ...whole,
      warnings: ['Passed over 1 block of testnet3.'],
    });
    await expect(plan(mixed, { network: 'signet' })).rejects.toThrow(
      'no blocks of signet found, only 9 blocks of regtest',
    );
  });

  test.each([
    [
      'scrambled with no key',
      { 'blk00000.dat': scrambled(blockFile(chain), KEY) },
      "put the node's xor.dat beside them",
    ],
    [
      'scrambled with another key',
      { 'blk00000.dat': scrambled(blockFile(chain), KEY), 'xor.dat': 'otherkey' },
      'another node',
    ],
    [
      'with a cut key',
      { 'blk00000.dat': scrambled(blockFile(chain), KEY), 'xor.dat': 'key' },
      'must be 8 bytes',
    ],
    ['of an unknown network', { 'blk00000.dat': record(chain[1], 'aabbccdd') }, 'magic AABBCCDD'],
    ['of zeros', { 'blk00000.dat': Buffer.alloc(100) }, 'only zeros'],
    ['of text', { 'notes.txt': 'no blocks here' }, 'no blocks found'],
    ['that is empty', {}, 'no input files'],
  ])('an input %s is an error that says so', async (_, files, reason) => {
    await expect(plan(files)).rejects.toThrow(reason);
  });
});
