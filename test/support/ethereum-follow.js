// A follower that runs on this thread, and synthetic branches for its node.
import { expect, onTestFinished, vi } from 'vitest';
import { account, convertHere, grow, sealBlock, tablesOf } from './ethereum.js';
import { tempPath } from './folders.js';
import { printBlock } from './rpc-node.js';

export const hashesOfChain = (chain) => chain.map(({ block }) => block.hash);
export const until = (condition) => vi.waitUntil(condition, { timeout: 20_000, interval: 5 });

/** Blocks 0 to `last`. `fork(height, last)` gives a chain that has others from `height` on. */
export async function makeChains(last) {
  const genesis = await sealBlock();
  const blocks = [genesis, ...(await grow(genesis, last))];
  const print = (branch, name) => branch.map((block) => printBlock(block, account(name)));
  const main = print(blocks, 'main');
  async function fork(height, forkLast, name = 'fork') {
    const branch = await grow(blocks[height - 1], forkLast - height + 1, { name });
    return [...main.slice(0, height), ...print(branch, name)];
  }
  return { main, fork };
}

export function startFollower(url, { out = tempPath(), ...options } = {}) {
  const stopping = new AbortController();
  const [commits, warnings] = [[], []];
  let failure;
  const ended = convertHere(url, {
    out,
    follow: true,
    signal: stopping.signal,
    onCommit: (commit) => void commits.push(commit),
    onWarning: (message) => warnings.push(message),
    ...options,
  });
  const settled = ended.catch((error) => {
    failure = error;
  });
  function stop() {
    stopping.abort();
    return ended;
  }
  onTestFinished(() => {
    stopping.abort();
    return settled;
  });
  /** Waits for the commit of this chain's last block. */
  const reach = (chain) =>
    until(() => {
      if (failure) throw failure;
      return commits.at(-1)?.added.at(-1)?.hash === chain.at(-1).block.hash;
    });
  const removed = () => commits.flatMap((commit) => commit.removed.map(({ number }) => number));
  return { out, commits, warnings, ended, stop, reach, removed };
}

/** The dataset has these blocks and their receipts, each once, and no others. */
export async function expectBlocks(out, chain) {
  const { blocks, receipts } = await tablesOf(out, 'blocks', 'receipts');
  expect(blocks.map(({ hash }) => hash)).toEqual(hashesOfChain(chain));
  expect(receipts.map((row) => [row.block_hash, row.transaction_hash])).toEqual(
    chain.flatMap(({ block }) => block.transactions.map(({ hash }) => [block.hash, hash])),
  );
}
