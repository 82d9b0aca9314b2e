// Inputs that grow, for the benchmark of following. Each has `addBlock`, which gives the new height.
import { hash } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, mkdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { account, CHAIN_ID, sealBlock } from '../scripts/samples/ethereum-blocks.js';
import { printBlock, quantity } from '../scripts/samples/ethereum-json.js';
import { writeChain } from './bitcoin-chains.js';

const HEADER = { start: 8, parent: 12, time: 76, end: 88 };
const JANUARY_2024 = Date.UTC(2024, 0, 1) / 1000;

/** Real blocks, linked again one after another, `blockSeconds` apart. */
export function growingFolder(folder, records, blockSeconds) {
  mkdirSync(folder, { recursive: true });
  let [parent, height] = [writeChain(folder, records, 0).placed[0].hash, 0];
  function addBlock() {
    const record = Buffer.from(records[height++ % records.length]);
    parent.copy(record, HEADER.parent);
    record.writeUInt32LE(JANUARY_2024 + height * blockSeconds, HEADER.time);
    parent = hash('sha256', hash('sha256', record.subarray(HEADER.start, HEADER.end), 'buffer'), 'buffer');
    appendFileSync(join(folder, 'blk00000.dat'), record);
    return height;
  }
  return { input: folder, flags: [], addBlock };
}

/** Synthetic blocks from height `first` on, each with `payments` transactions. */
export async function syntheticBlocks(first, count, payments) {
  const [from, blocks] = [account('payer'), []];
  const transactions = () => Array.from({ length: payments }, () => ({ from, to: from.address, value: 1n }));
  for (let at = 0; at < count; at++) {
    blocks.push(await sealBlock(blocks.at(-1), { number: first + at, transactions: transactions() }));
  }
  return blocks.map((block) => printBlock(block, from));
}

/** A node on loopback that has the first of `blocks`. `firstToldAt` is when it first named its latest block. */
export async function growingNode(blocks) {
  const first = Number(blocks[0].block.number);
  const node = { latest: first, flags: ['--blocks', `${first}:`] };
  function at(tag) {
    const number = tag.startsWith('0x') ? Number(tag) : node.latest;
    if (number === node.latest) node.firstToldAt ??= performance.now();
    return number <= node.latest ? blocks[number - first] : undefined;
  }
  const methods = {
    eth_chainId: () => quantity(CHAIN_ID),
    eth_blockNumber: () => at('latest').block.number,
    eth_getBlockByNumber(tag, isFull) {
      const block = at(tag)?.block;
      return !block || isFull
        ? block
        : { ...block, transactions: block.transactions.map(({ hash }) => hash) };
    },
    eth_getBlockReceipts: (tag) => at(tag)?.receipts,
  };
  const answer = ({ id, method, params }) => ({
    jsonrpc: '2.0',
    id,
    result: methods[method]?.(...params) ?? null,
  });
  const server = createServer(async (request, response) => {
    const calls = JSON.parse(Buffer.concat(await request.toArray()).toString() || '{}');
    response.end(JSON.stringify(Array.isArray(calls) ? calls.map(answer) : answer(calls)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(node, {
    input: `http://127.0.0.1:${server.address().port}`,
    addBlock() {
      node.firstToldAt = undefined;
      return ++node.latest;
    },
    close: () => server.close().closeAllConnections(),
  });
}
