// What real folders hold beyond tidy damage: a node at work, magics that are there by chance, corrupt archives.
import { closeSync, openSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Random } from '../../../../../scripts/samples/random.js';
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
import { readFolder } from '../../../../support/rows.js';
import { madeUpCoin, mineSpending, spend } from '../../../../support/spending.js';

const chain = chainTo(14);
const JUNK = Buffer.from('junk');
const plan = (files, options) => convert(tempFolder(files), tempPath(), { dryRun: true, ...options });

describe('a node that', () => {
  /** Converts one file. When the scan warns of junk, `written` goes into the file at `position`. */
  function convertWhileWriting(content, position, written, options) {
    const file = join(tempFolder({ 'blk00000.dat': content }), 'blk00000.dat');
    const onWarning = () => {
      const descriptor = openSync(file, 'r+');
      writeSync(descriptor, written, 0, written.length, position);
      closeSync(descriptor);
    };
    return convert(file, tempPath(), { onWarning, ...options });
  }

  test('makes its file longer during the scan does not upset the progress', async () => {
    const large = mine(chain[2], { transactions: [payment(1, { padding: 100_000 })] });
    const content = blockFile(chain[0], JUNK, chain[1], chain[2], large);
    const [written, seen] = [blockFile(extend(large, 5)), []];
    const onProgress = ({ bytes }) => seen.push(bytes);
    const summary = await convertWhileWriting(content, content.length, written, { onProgress });
    expect(summary.blocks.converted).toBe(9);
    expect(summary.bytes).toBe(content.length - JUNK.length + written.length);
    expect(Math.min(...seen)).toBe(0);
  });

  test('finishes a record during the scan, and writes on, has left no damage', async () => {
    const large = mine(chain[2], { transactions: [payment(1, { padding: 1_000_000 })] });
    const following = mine(large, { transactions: [payment(2, { padding: 1_000_000 })] });
    const before = blockFile(chain.slice(0, 3), JUNK);
    const content = blockFile(before, record(large).subarray(0, 4096), Buffer.alloc(3_000_000));
    const summary = await convertWhileWriting(
      content,
      before.length,
      blockFile(large, following, mine(following)),
    );
    expect(summary.ranges[0].last).toBeGreaterThanOrEqual(3);
  });

  test('prunes a file during the run is named as the likely cause, and the same call goes on', async () => {
    const input = tempFolder({
      'blk00000.dat': blockFile(chain.slice(0, 5)),
      'blk00001.dat': blockFile(JUNK, chain.slice(5)),
    });
    const [out, pruned] = [tempPath(), join(input, 'blk00000.dat')];
    await expect(convert(input, out, { onWarning: () => rmSync(pruned) })).rejects.toMatchObject({
      file: pruned,
      message: expect.stringContaining('as when a node prunes'),
    });
    expect((await convert(input, out)).ranges).toEqual([{ first: 5, last: 14, blocks: 10 }]);
  });

  test('had not yet checked a block gives its fee later, once the parts are deleted', async () => {
    const block = mineSpending(GENESIS, [spend([madeUpCoin(1, 5000n)], [4000n])]);
    const [input, out] = [tempFolder({ 'blk00000.dat': blockFile(block), 'rev00000.dat': '' }), tempPath()];
    expect((await convert(input, out)).warnings).toEqual([expect.stringContaining('still syncing')]);
    writeFileSync(join(input, 'rev00000.dat'), block.undo);
    for (const table of ['inputs', 'transactions']) rmSync(join(out, table), { recursive: true });
    await convert(input, out);
    expect(await readFolder(out, 'transactions', 'fee')).toEqual([{ fee: '1000' }, { fee: null }]);
  });
});

describe('a magic that is there by chance', () => {
  /** A fair length, and a fair target in what would be the header. */
  const lookalike = (magic) =>
    Buffer.concat([Buffer.from(`${magic}00100000`, 'hex'), Buffer.alloc(200, 0x1d)]);

  test.each([
    ['another network', 'c0c0c0c0'],
    ['its own network', MAGIC.regtest],
  ])('of %s, in a last record that is cut off inside a witness, changes nothing', async (_, magic) => {
    const picture = Buffer.concat([lookalike(magic), Buffer.alloc(9000, 7)]);
    const last = record(mine(chain[14], { transactions: [payment(1, { witness: [picture] })] }));
    const summary = await plan({
      'blk00000.dat': blockFile(chain, last.subarray(0, -200), Buffer.alloc(999)),
    });
    expect(summary).toMatchObject({
      blocks: { converted: 15 },
      warnings: [expect.stringContaining('the last record is unfinished')],
    });
  });

  test('does not hide that xor.dat is missing, which is told without searching every file', async () => {
    const noise = scrambled(blockFile(chain), Buffer.from('8a3f01c4775e90db', 'hex'));
    const files = Object.fromEntries(
      Array.from({ length: 30 }, (_, at) => [
        `blk000${10 + at}.dat`,
        at < 2
          ? blockFile(noise, lookalike(['c0c0c0c0', MAGIC.mainnet][at]), noise)
          : blockFile(noise, noise, noise),
      ]),
    );
    const warnings = [];
    await expect(plan(files, { onWarning: (text) => warnings.push(text) })).rejects.toThrow('xor.dat');
    expect(warnings).toHaveLength(4);
  });

  test('is told from a damaged block that follows junk', async () => {
    const content = blockFile(JUNK, flipped(record(chain[1]), -10), chain[2]);
    await expect(convert(content, tempPath())).rejects.toMatchObject({ code: 'DAMAGED_INPUT', offset: 4 });
  });
});

test('a long stretch of junk can be stopped, and shows progress', async () => {
  const controller = new AbortController();
  const content = blockFile(chain[0], Buffer.alloc(48_000_000, 7), chain[1]);
  let reached;
  function onProgress({ bytes }) {
    reached = bytes;
    controller.abort();
  }
  const stopped = plan({ 'blk00000.dat': content }, { signal: controller.signal, onProgress });
  await expect(stopped).rejects.toMatchObject({ code: 'ABORTED' });
  expect(reached).toBeLessThan(48_000_000);
});

test('a flood of junk warnings does not hide one about the whole input', async () => {
  const old = extend({ height: 99, hash: 'ef'.repeat(32) }, 210, { version: 1, transactions: [] });
  const { warnings } = await plan({ 'blk00000.dat': blockFile(old.flatMap((block) => [block, JUNK])) });
  expect(warnings.slice(200)).toEqual([
    expect.stringContaining('unknown height: 210'),
    'And 10 more warnings.',
  ]);
});

test('a header whose altered target outweighs the chain is named', async () => {
  const TARGET_LENGTH_AT = 75;
  const altered = { bytes: flipped(chain[2].bytes, TARGET_LENGTH_AT, 0x20 ^ 0x1c) };
  const { blocks, warnings } = await plan({ a: blockFile(chain), b: blockFile(altered) });
  expect(blocks.stale).toBe(13);
  expect(warnings).toEqual([
    expect.stringMatching(/b, offset 0: block \w+ claims more work .* 12 blocks longer/),
  ]);
});

describe('a compressed file that is', () => {
  const noisy = mine(chain[14], { transactions: [payment(1, { witness: [new Random(1).bytes(900_000)] })] });

  test.each([
    ['cut short', gzipSync(blockFile(chain.slice(9), noisy)).subarray(0, -1000), 14],
    ['damaged from its start', gzipSync(blockFile(chain.slice(9))).fill(0xff, 10), 8],
  ])('%s is an error, unless it may be skipped', async (_, corrupt, last) => {
    const files = { 'blk00000.dat': blockFile(chain.slice(0, 9)), 'blk00001.dat.gz': corrupt };
    const damage = { code: 'DAMAGED_INPUT', file: expect.stringContaining('blk00001.dat.gz') };
    await expect(plan(files)).rejects.toMatchObject(damage);
    expect(await plan(files, { skipDamaged: true })).toMatchObject({
      skipped: [damage],
      ranges: [{ first: 0, last }],
    });
    if (last === 8)
      await expect(plan({ corrupt }, { skipDamaged: true })).rejects.toThrow('No file of the input');
  });
});

test('wallets and the chain state stay shut in a data directory of unusual layout', async () => {
  const input = tempFolder({
    'signet_0a1b2c3d/blocks/blk00000.dat': blockFile(chain),
    'signet_0a1b2c3d/chainstate/000005.ldb': blockFile(chain),
    'signet_0a1b2c3d/wallets/savings/wallet.dat': 'secret',
    'wallet.dat': 'secret',
  });
  expect(await convert(input, tempPath(), { dryRun: true })).toMatchObject({ files: 1, warnings: [] });
});
