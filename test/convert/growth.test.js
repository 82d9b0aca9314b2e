// New blocks, reorgs, compactions and kills in a seeded order, with a reader querying throughout.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { convert, openDataset, verifyDataset } from '../../src/index.js';
import { GENESIS, record } from '../support/bitcoin.js';
import { startCli } from '../support/cli.js';
import { account, grow, hex, sealBlock } from '../support/ethereum.js';
import { tempFolder, tempPath } from '../support/folders.js';
import { everyRow } from '../support/rows.js';
import { printBlock, startNode } from '../support/rpc-node.js';
import { madeUpCoin, mineSpending, spend } from '../support/spending.js';

const SEEDS = Array.from({ length: Number(process.env.CHAINARROW_SEEDS ?? 1) }, (_, at) => at + 1);
const STEPS = 30;

/** Each input has `build(depth, count, name)`, which puts `count` blocks in the place of the last `depth`. */
function blocksFolder() {
  const folder = tempFolder({ 'blk00000.dat': record(GENESIS), 'rev00000.dat': '' });
  const chain = [GENESIS];
  let coins = 0;
  async function build(depth, count, tag) {
    chain.length -= depth;
    for (let made = 0; made < count; made++) {
      const block = mineSpending(chain.at(-1), [spend([madeUpCoin(++coins, 5000n)], [4000n])], { tag });
      chain.push(block);
      appendFileSync(join(folder, 'blk00000.dat'), record(block));
      // A node writes the undo record only once it has connected the block.
      await sleep(5);
      appendFileSync(join(folder, 'rev00000.dat'), block.undo);
    }
  }
  return { input: folder, options: {}, flags: [], chain, build, tip: () => chain.at(-1).hash };
}

async function ethereumNode() {
  const chain = [await sealBlock(undefined)];
  const node = await startNode([printBlock(chain[0])]);
  async function build(depth, count, name) {
    const blocks = await grow(chain.at(-1 - depth), count, { name });
    chain.splice(chain.length - depth, depth, ...blocks);
    node.chain = [
      ...node.chain.slice(0, node.chain.length - depth),
      ...blocks.map((block) => printBlock(block, account(name))),
    ];
  }
  const options = { blocks: { from: 0 }, confirmations: 0, tables: ['blocks', 'transactions', 'receipts'] };
  return {
    input: node.url,
    options,
    flags: ['--blocks', '0:'],
    chain,
    build,
    tip: () => hex(chain.at(-1).hash),
  };
}

const WHOLE_CHAIN = `
  select count(*) = max(number) + 1 and count(*) = count(distinct number) as has_each_height_once,
    count(*) - 1 = (select count(*) from blocks child join blocks parent on child.parent_hash = parent.hash) as is_linked,
    sum(transaction_count) = (select count(*) from transactions where block_hash in (select hash from blocks))
      and sum(transaction_count) = (select count(*) from transactions) as has_its_transactions,
    arg_max(hash, number) as tip
  from blocks`;

/** Queries until it is stopped, and keeps whatever is wrong. */
function startReader(dataset) {
  const reader = { tips: new Set(), faults: [], isStopped: false };
  async function read() {
    while (!reader.isStopped) {
      try {
        const [{ tip, ...checks }] = (await dataset.sql(WHOLE_CHAIN)).rows();
        if (!Object.values(checks).every(Boolean)) reader.faults.push(checks);
        reader.tip = tip;
        reader.tips.add(tip);
      } catch (error) {
        reader.faults.push(error.message);
      }
      await sleep(20);
    }
  }
  reader.done = read();
  return reader;
}

const step = fc.record({
  kind: fc.constantFrom(
    'blocks',
    'blocks',
    'blocks',
    'reorg',
    'reorg',
    'kill',
    'compact',
    'catch up',
    'catch up',
  ),
  size: fc.integer({ min: 1, max: 6 }),
  waitMs: fc.nat(400),
});

test.each(
  SEEDS.flatMap((seed) => [
    ['a blocks folder', seed, blocksFolder],
    ['an Ethereum node', seed, ethereumNode],
  ]),
)('following %s ends with the rows of one clean conversion (seed %i)', async (_, seed, start) => {
  const [source, out, clean] = [await start(), tempPath(), tempPath()];
  await source.build(0, 8, 'first');
  await convert(source.input, out, { ...source.options, delta: true });
  const dataset = await openDataset(out);
  const reader = startReader(dataset);
  const follow = () => startCli(['convert', source.input, '--out', out, '--follow', ...source.flags]);
  const caughtUp = () => vi.waitFor(() => expect(reader.tip).toBe(source.tip()), { timeout: 60_000 });
  async function kill({ child, ended }) {
    child.kill('SIGKILL');
    const { code, stderr } = await ended;
    expect(code ?? 0, stderr).toBe(0);
  }

  let follower = follow();
  try {
    const steps = fc.sample(step, { seed, numRuns: STEPS, unbiased: true });
    expect(new Set(steps.map(({ kind }) => kind)).size).toBe(5);
    for (const [at, { kind, size, waitMs }] of steps.entries()) {
      if (kind === 'blocks') await source.build(0, size, `step ${at}`);
      if (kind === 'reorg') await source.build(size, size + 1, `step ${at}`);
      if (kind === 'catch up') await caughtUp();
      if (kind === 'kill' || kind === 'compact') await kill(follower);
      if (kind === 'compact') {
        const compaction = startCli(['compact', out]);
        await Promise.race([compaction.ended, sleep(waitMs * 5)]);
        await kill(compaction);
      }
      if (kind === 'kill' || kind === 'compact') follower = follow();
      await sleep(waitMs / 2);
    }
    // The follower must have started before it can stop cleanly, and its first line shows that.
    await caughtUp();
    let hasPrinted = false;
    follower.child.stdout.on('data', () => {
      hasPrinted = true;
    });
    for (let more = 0; !hasPrinted; more++) {
      await source.build(0, 1, `last ${more}`);
      await caughtUp();
    }
    await source.build(0, 1, 'end');
    await convert(source.input, clean, source.options);
    const expected = await everyRow(clean);
    await vi.waitFor(async () => expect(await everyRow(out)).toEqual(expected), {
      timeout: 30_000,
      interval: 500,
    });
    follower.child.kill('SIGTERM');
    expect(await follower.ended).toMatchObject({ code: 0 });
    expect(await everyRow(out)).toEqual(expected);
  } finally {
    follower.child.kill('SIGKILL');
    reader.isStopped = true;
    await reader.done;
    await dataset.close();
  }
  expect(reader.faults).toEqual([]);
  expect(reader.tips.size).toBeGreaterThan(3);
  expect((await verifyDataset(out)).problems).toEqual([]);
});
