import {
  closeSync,
  existsSync,
  openSync,
  renameSync,
  rmSync,
  truncateSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { convert } from '../../../../../src/index.js';
import { blockFile, GENESIS, record } from '../../../../support/bitcoin.js';
import { tempFolder, tempPath } from '../../../../support/folders.js';
import { readFolder } from '../../../../support/rows.js';
import { madeUpCoin, mineSpending, spend } from '../../../../support/spending.js';

const PREALLOCATED_BYTES = 256 * 1024;
const eventually = (check) => vi.waitFor(check, { timeout: 15_000, interval: 20 });

/** Each block pays its height as its fee, plus `extra`, which also keeps a sibling's undo record from fitting it. */
function grow(parent, count, extra = 0) {
  const blocks = [parent];
  for (let height = parent.height + 1; blocks.length <= count; height++) {
    const fee = height + extra;
    const paid = BigInt(1000 + extra);
    const block = mineSpending(blocks.at(-1), [spend([madeUpCoin(fee, paid + BigInt(fee))], [paid])]);
    blocks.push({ ...block, fee });
  }
  return blocks.slice(1);
}
const chain = [GENESIS, ...grow(GENESIS, 400)];

/** Writes synthetic files as a node does: into preallocated space, through the key. */
class Node {
  folder = tempFolder();
  ends = new Map();

  constructor(key = Buffer.alloc(8)) {
    this.key = key;
    writeFileSync(join(this.folder, 'xor.dat'), key);
  }

  write(name, bytes) {
    const [path, end] = [join(this.folder, name), this.ends.get(name) ?? 0];
    if (!existsSync(path)) writeFileSync(path, Buffer.alloc(PREALLOCATED_BYTES));
    const descriptor = openSync(path, 'r+');
    const stored = bytes.map((byte, at) => byte ^ this.key[(end + at) % 8]);
    writeSync(descriptor, stored, 0, stored.length, end);
    closeSync(descriptor);
    this.ends.set(name, end + bytes.length);
  }

  store(blocks, file = 0) {
    this.write(`blk0000${file}.dat`, blockFile(blocks));
  }

  connect(blocks, file = 0) {
    this.write(`rev0000${file}.dat`, Buffer.concat(blocks.flatMap(({ undo }) => undo ?? [])));
  }

  add(blocks, file = 0) {
    this.store(blocks, file);
    this.connect(blocks, file);
    return this;
  }
}

function follow({ folder }, options = {}, out = tempPath()) {
  const stopper = new AbortController();
  const [commits, warnings] = [[], []];
  const done = convert(folder, out, {
    ...options,
    follow: true,
    workers: 1,
    signal: stopper.signal,
    onCommit: (commit) => commits.push(commit),
    onWarning: (warning) => warnings.push(warning),
  });
  const timesAdded = ({ hash }) =>
    commits.flatMap(({ added }) => added).filter((it) => it.hash === hash).length;
  const has = (block, times = 1) =>
    Promise.race([done, eventually(() => expect(timesAdded(block)).toBe(times))]);
  const stop = () => {
    stopper.abort();
    return done;
  };
  return { out, commits, warnings, has, timesAdded, stop };
}

async function expectChain(out, blocks) {
  const hashes = await readFolder(out, 'blocks', 'number::INT AS height, lower(hex(hash)) AS hash');
  expect(hashes).toEqual(blocks.map(({ height, hash }) => ({ height, hash })));
  const rows = await readFolder(out, 'transactions', 'block_number::INT, is_coinbase, fee::INT AS fee');
  expect(rows.filter((row) => !row.is_coinbase).map(({ fee }) => fee)).toEqual(
    blocks.slice(1).map(({ fee }) => fee),
  );
}

describe.concurrent('a followed folder', { timeout: 60_000 }, () => {
  test('gives its blocks through half-written records, new files, pruning and an outage', async () => {
    const node = new Node(Buffer.from('0123456789abcdef', 'hex')).add(chain.slice(0, 201));
    const follower = follow(node);
    await follower.has(chain[200]);
    node.add([chain[201]]);
    node.write('blk00000.dat', record(chain[202]).subarray(0, 120));
    await follower.has(chain[201]);
    node.write('blk00000.dat', record(chain[202]).subarray(120));
    node.connect([chain[202]]);
    await follower.has(chain[202]);
    node.add([chain[203]], 1);
    for (const name of ['blk00000.dat', 'rev00000.dat']) rmSync(join(node.folder, name));
    await follower.has(chain[203]);
    expect(follower.warnings).toEqual([]);

    renameSync(node.folder, `${node.folder}-away`);
    await eventually(() => expect(follower.warnings[0]).toMatch(/the folder is gone/));
    renameSync(`${node.folder}-away`, node.folder);
    node.add([chain[204]], 1);
    await follower.has(chain[204]);
    expect((await follower.stop()).blocks).toMatchObject({ converted: 205, alreadyHeld: 0, stale: 0 });
    await expectChain(follower.out, chain.slice(0, 205));
  });

  test('gives the blocks that lie behind a long gap of zeros', async () => {
    const node = new Node(Buffer.from('0123456789abcdef', 'hex')).add(chain.slice(0, 3));
    const follower = follow(node);
    await follower.has(chain[2]);
    for (const block of chain.slice(3, 5)) {
      node.ends.set('blk00000.dat', node.ends.get('blk00000.dat') + 1_500_001);
      node.add([block]);
      truncateSync(join(node.folder, 'blk00000.dat'), 6_000_000);
      await follower.has(block);
    }
    expect((await follower.stop()).warnings).toEqual([]);
    await expectChain(follower.out, chain.slice(0, 5));
  });

  test('names a branch that the node has left by its start, so as to tell of it once', async () => {
    const node = new Node().add(chain.slice(0, 8));
    const follower = follow(node);
    await follower.has(chain[7]);
    const winner = grow(chain[3], 5, 5000);
    node.add(winner.slice(0, 2));
    await eventually(() => expect(follower.warnings.join()).toContain('left the branch'));
    node.add(winner.slice(2));
    await follower.has(winner.at(-1));
    expect((await follower.stop()).warnings).toEqual([
      expect.stringContaining(`starts at ${chain[4].hash} for the one that starts at ${winner[0].hash}`),
    ]);
  });

  test('keeps a block that comes before its parent waiting', async () => {
    const node = new Node().add(chain.slice(0, 4));
    node.store([chain[7]]);
    const follower = follow(node);
    await follower.has(chain[3]);
    node.store([chain[6], chain[4]]);
    node.connect([chain[4]]);
    await follower.has(chain[4]);
    expect([chain[6], chain[7]].map(follower.timesAdded)).toEqual([0, 0]);
    node.store([chain[5]]);
    node.connect(chain.slice(5, 8));
    await follower.has(chain[7]);
    expect((await follower.stop()).warnings).toEqual([]);
    await expectChain(follower.out, chain.slice(0, 8));
  });

  test.each([2, 250])('is repaired after a reorg of %i blocks', async (depth) => {
    const node = new Node().add(chain.slice(0, 301));
    const follower = follow(node);
    await follower.has(chain[300]);
    const winner = grow(chain[300 - depth], depth + 2, 5000);
    node.add(winner.slice(0, -1));
    await follower.has(winner.at(-2));
    node.add(winner.slice(-1));
    await follower.has(winner.at(-1));
    expect((await follower.stop()).blocks).toMatchObject({ removed: depth, stale: depth });
    await expectChain(follower.out, [...chain.slice(0, 301 - depth), ...winner]);
  });

  test('gets fees from a record that comes late, or after a restart', async () => {
    const node = new Node().add(chain.slice(0, 3));
    const first = follow(node);
    await first.has(chain[2]);
    node.store([chain[3]]);
    await first.has(chain[3]);
    node.connect([chain[3]]);
    await first.has(chain[3], 2);
    node.store([chain[4]]);
    await first.has(chain[4]);
    await first.stop();
    const second = follow(node, {}, first.out);
    node.connect([chain[4]]);
    await second.has(chain[4]);
    await second.stop();
    await expectChain(first.out, chain.slice(0, 5));
  });

  test('gets the fees of old blocks from an undo file that is copied in', async () => {
    const node = new Node();
    node.store(chain.slice(0, 300));
    const follower = follow(node);
    await follower.has(chain[299]);
    node.store([chain[300]]);
    await follower.has(chain[300]);
    node.connect(chain.slice(0, 301));
    await follower.has(chain[1], 2);
    await follower.stop();
    await expectChain(follower.out, chain.slice(0, 301));
  });

  test('is read again where a node that crashed writes over its last blocks', async () => {
    const node = new Node().add(chain.slice(0, 4));
    const ends = new Map(node.ends);
    node.add(chain.slice(4, 6));
    const follower = follow(node);
    await follower.has(chain[5]);
    node.ends = ends;
    const winner = grow(chain[3], 3, 5000);
    node.add(winner);
    await follower.has(winner[2]);
    await follower.stop();
    await expectChain(follower.out, [...chain.slice(0, 4), ...winner]);
  });

  test('stays behind by --confirmations, which takes no block away', async () => {
    const node = new Node().add(chain.slice(0, 11));
    const out = tempPath();
    expect((await convert(node.folder, out, { confirmations: 2 })).ranges).toEqual([
      { first: 0, last: 8, blocks: 9 },
    ]);
    await expect(convert(node.folder, tempPath(), { confirmations: 11 })).rejects.toThrow(
      /leaves out every block/,
    );
    const follower = follow(node, { confirmations: 200 }, out);
    node.add(chain.slice(11, 211));
    await follower.has(chain[10]);
    node.add([chain[211]]);
    await follower.has(chain[11]);
    expect((await follower.stop()).blocks).toMatchObject({ converted: 3, removed: 0 });
    await expectChain(out, chain.slice(0, 12));
  });
});

test('what cannot be followed is refused with the reason', async () => {
  const bytes = blockFile(chain.slice(0, 3));
  const folder = tempFolder({ 'blk00000.dat': bytes, 'blk00001.dat': blockFile(chain[3]) });
  for (const [input, options, reason] of [
    [folder, { tip: chain[1].hash }, /--tip cannot go with --follow/],
    [tempFolder({ 'blk00000.dat.gz': gzipSync(bytes) }), {}, /is compressed/],
    [bytes, {}, /needs a node's blocks folder/],
    [join(folder, 'blk00001.dat'), {}, /blk00000.dat was not named/],
  ]) {
    await expect(convert(input, tempPath(), { ...options, follow: true })).rejects.toThrow(reason);
  }
});
