import { cpSync } from 'node:fs';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { startCli } from '../../../../support/cli.js';
import { convertHere, tablesOf } from '../../../../support/ethereum.js';
import { expectBlocks, hashesOfChain, makeChains } from '../../../../support/ethereum-follow.js';
import { tempPath } from '../../../../support/folders.js';
import { startNode } from '../../../../support/rpc-node.js';

const KILL_SWITCH = new URL('../../../../support/kill-switch.js', import.meta.url).href;
const TABLES = ['blocks', 'transactions', 'receipts'];
const before = tempPath();
let node;

/** Every third block has its receipts, so adding the others takes four tasks, which all rewrite one segment. */
beforeAll(async () => {
  node = await startNode((await makeChains(12)).main);
  await convertHere(node.url, { out: before, tables: ['blocks', 'transactions'], blocks: { to: 12 } });
  for (const number of [0, 3, 6, 9, 12])
    await convertHere(node.url, { out: before, tables: TABLES, blocks: { from: number, to: number } });
});

function copyOfBefore() {
  const out = tempPath();
  cpSync(before, out, { recursive: true });
  return out;
}

test('tasks that add receipts to existing blocks share a commit', async () => {
  // Only the first commit is due by the clock.
  const clock = vi.spyOn(performance, 'now').mockReturnValue(1);
  onTestFinished(() => clock.mockRestore());
  const added = [];
  const onCommit = (commit) => void added.push(commit.added.map(({ number }) => number));
  const { out } = await convertHere(node.url, { out: copyOfBefore(), onCommit });
  expect(added).toEqual([
    [1, 2],
    [4, 5, 7, 8, 10, 11],
  ]);
  await expectBlocks(out, node.chain);
});

test('a kill meanwhile loses no block and doubles none, and the same command finishes', async () => {
  function run(out, step) {
    const env = { ...process.env, NODE_OPTIONS: `--import ${KILL_SWITCH}`, KILL_AT_STEP: step };
    return startCli(['convert', node.url, '--out', out, '--workers', '1'], { env }).ended;
  }
  const steps = Number(/steps: (\d+)\s*$/.exec((await run(copyOfBefore(), 0)).stderr)[1]);
  for (const share of [0.3, 0.55, 0.75]) {
    const out = copyOfBefore();
    expect((await run(out, Math.round(steps * share))).signal).toBe('SIGKILL');
    const { blocks, transactions } = await tablesOf(out, 'blocks', 'transactions');
    expect(blocks.map(({ hash }) => hash)).toEqual(hashesOfChain(node.chain));
    expect(transactions).toHaveLength(12);
    await convertHere(node.url, { out });
    await expectBlocks(out, node.chain);
  }
});
