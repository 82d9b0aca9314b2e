import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { RLP } from '@ethereumjs/rlp';
import { beforeAll, describe, expect, test } from 'vitest';
import { readEthereumBlocks } from '../../../../../src/index.js';
import { corpusFiles, corpusPath, describeCorpus } from '../../../../support/corpus.js';
import {
  account,
  authorization,
  convertHere,
  era1Of,
  exportOf,
  failureOf,
  grow,
  hex,
  keccak,
  sealBlock,
  tablesOf,
  word,
} from '../../../../support/ethereum.js';
import { archivable, readJson } from '../../../../support/ethereum-node.js';
import { tempPath } from '../../../../support/folders.js';
import { readAll } from '../../../../support/rows.js';
import { printBlock, printHeader, startNode } from '../../../../support/rpc-node.js';

const BLOCK_TABLES = ['blocks', 'transactions', 'uncles', 'withdrawals'];
const RECEIPT_TABLES = ['receipts', 'logs', 'token_transfers', 'contracts'];
const TABLES = [...BLOCK_TABLES, ...RECEIPT_TABLES, 'hcl_blocks'];

async function rowsFrom(input, tables, options) {
  return tablesOf((await convertHere(input, { tables, enrich: true, ...options })).out, ...tables);
}

async function everyKindOfBlock() {
  const [from, other] = [account('sender'), account('other')];
  const to = other.address;
  const transfer = [
    to,
    [keccak('Transfer(address,address,uint256)'), word(from.address), word(to)],
    word(2n ** 255n),
  ];
  const genesis = await sealBlock(undefined, { difficulty: 17n });
  const [uncle] = await grow(genesis, 1, { name: 'uncle' });
  const early = await sealBlock(genesis, {
    difficulty: 2n ** 70n,
    transactions: [
      { from, to, chainId: null, value: 2n ** 100n, status: word(7n) },
      { from, input: Buffer.from('6000', 'hex'), gas: 60_000, status: word(2n ** 255n) },
    ],
  });
  const withUncle = await sealBlock(early, { difficulty: 5n, uncles: [uncle.header] });
  const fees = { maxFee: 30n, tip: 2n };
  const late = await sealBlock(withUncle, {
    baseFee: 10n,
    withdrawals: [[0, 7, to, 32_000_000_000]],
    later: [131_072, 0, word(1n), word(2n)],
    transactions: [
      {
        from,
        to,
        type: 1,
        gasPrice: 11n,
        accessList: [[to, [word(0n), word(9n)]]],
        logs: [transfer, [to, [], Buffer.alloc(0)]],
      },
      { from, to, type: 2, ...fees, input: Buffer.alloc(70_000, 1), logs: [transfer] },
      { from, to, type: 2, maxFee: 11n, tip: 5n },
      { from, type: 2, ...fees, status: 0 },
      { from, to, type: 3, ...fees, blobHashes: [word(2n ** 248n)] },
      { from, to, type: 4, ...fees, authorizations: [authorization(other, to)] },
    ],
  });
  return [genesis, early, withUncle, late];
}

describe('a synthetic chain', () => {
  let blocks;
  let printed;
  let expected;
  const chain = () => structuredClone(printed);
  beforeAll(async () => {
    blocks = await everyKindOfBlock();
    printed = blocks.map((block) => printBlock(block));
    expected = await rowsFrom(era1Of(blocks), TABLES);
  });

  test('gives the rows of its raw blocks', async () => {
    expect(TABLES.map((table) => expected[table].length)).toEqual([4, 8, 1, 1, 8, 3, 2, 1, 4]);
    expect(await rowsFrom((await startNode(chain())).url, TABLES)).toEqual(expected);
  });

  test('gives them from a node with habits of its own', async () => {
    const odd = chain();
    for (const { block, receipts } of odd) {
      block.nonce = '0x0';
      for (const transaction of block.transactions) {
        transaction.gasPrice = transaction.maxFeePerGas ?? transaction.gasPrice;
        transaction.accessList ??= [];
        transaction.blobVersionedHashes ??= [];
        transaction.from = transaction.from.toUpperCase();
        transaction.type = Number(transaction.type);
        if (transaction.type > 0)
          Object.assign(transaction, { v: Number(transaction.v) + 27, yParity: undefined });
      }
      for (const receipt of receipts.reverse()) {
        Object.assign(receipt, { effectiveGasPrice: undefined, contractAddress: undefined });
        for (const [at, log] of receipt.logs.entries()) log.logIndex = at;
      }
    }
    const onCall = ({ method }) =>
      method === 'eth_getBlockReceipts' ? { error: { code: -32601, message: 'no' } } : undefined;
    const node = await startNode(odd, { onCall });
    expect(await rowsFrom(node.url, TABLES)).toEqual(expected);
    expect(node.callsOf('eth_getTransactionReceipt')).toHaveLength(8);
  });

  test('gives no address to a failed creation if the node gives none', async () => {
    const answers = chain();
    answers[3].receipts[3].contractAddress = null;
    const { receipts } = await rowsFrom((await startNode(answers)).url, ['receipts']);
    expect(receipts[5]).toMatchObject({ status: 0n, contract_address: null });
  });

  test.each([
    ['blocks', false, 0, 0],
    ['transactions', true, 0, 0],
    ['uncles', false, 0, 1],
    ['logs', false, 2, 0],
    ['contracts', true, 2, 0],
  ])('is asked only for what %s needs', async (table, isFull, receipts, uncles) => {
    const node = await startNode(chain());
    expect(await rowsFrom(node.url, [table], { blocks: { to: 3 } })).toEqual({ [table]: expected[table] });
    expect(node.callsOf('eth_getBlockByNumber').map(({ params }) => params[1])).toEqual(
      Array(4).fill(isFull),
    );
    expect(node.callsOf('eth_getBlockReceipts')).toHaveLength(receipts);
    expect(node.callsOf('eth_getUncleByBlockHashAndIndex')).toHaveLength(uncles);
  });

  test('continues a dataset made from an export, which gains receipts', async () => {
    const { out } = await convertHere(exportOf(blocks.slice(0, 2)));
    const tables = [...BLOCK_TABLES, ...RECEIPT_TABLES];
    await convertHere((await startNode(chain())).url, { out });
    expect(await tablesOf(out, ...tables)).toEqual({ ...expected, hcl_blocks: undefined });
  });

  test('streams through readTables, and not through the reader of files', async () => {
    const { url } = await startNode(chain(), { finalized: 3 });
    expect(await readAll(url, { workers: 1 })).toEqual(await readAll(era1Of(blocks), { workers: 1 }));
    expect((await failureOf(readEthereumBlocks(url).next())).message).toMatch(/use readTables/);
  });
});

test('converts the transactions and headers of other chains', async () => {
  const { block } = printBlock(await sealBlock(undefined, { baseFee: 7n }));
  const [from, to] = [`0x${'de'.repeat(20)}`, `0x${'42'.repeat(20)}`];
  const hash = (number) => hex(word(number));
  Object.assign(block, {
    mixHash: undefined,
    nonce: null,
    size: undefined,
    uncles: undefined,
    l1BlockNumber: '0x1',
  });
  block.transactions = [
    {
      type: '0x7e',
      hash: hash(1),
      from,
      to,
      gas: '0xf4240',
      value: '0x0',
      input: '0x01',
      mint: '0x5',
      sourceHash: hash(9),
    },
    {
      type: '0x6a',
      hash: hash(2),
      from,
      to,
      chainId: '0xa4b1',
      nonce: '0x0',
      gas: '0x0',
      gasPrice: '0x0',
      value: '0x0',
      input: '0x',
      v: '0x0',
      r: '0x0',
      s: '0x0',
    },
    { type: '0x7e', hash: hash(3), from, to: null, gas: '0x1', value: '0x0', input: '0x60' },
    { type: '0x76', hash: hash(4), from, nonce: '0x0', gas: '0x1', calls: [{ to }] },
  ];
  const log = { address: to, topics: [], data: '0x', logIndex: '0x5' };
  const receipts = block.transactions.map((transaction, at) => ({
    transactionHash: transaction.hash,
    blockHash: block.hash,
    status: '0x1',
    root: block.hash,
    cumulativeGasUsed: '0x0',
    gasUsed: '0x10',
    contractAddress: at === 2 ? to : null,
    logs: at === 1 ? [log] : [],
  }));
  const node = await startNode([{ block, receipts }], { chainId: 10 });
  const { out, network } = await convertHere(node.url, { tables: TABLES });
  const rows = await tablesOf(out, ...TABLES);
  expect(network).toBe('chain-10');
  expect(rows.blocks).toMatchObject([{ hash: block.hash, mix_hash: null, nonce: null, size: null }]);
  expect(rows.transactions).toMatchObject([
    { transaction_type: 126n, from_address: from, nonce: null, gas_price: null, v: null, chain_id: null },
    { transaction_type: 106n, chain_id: 42161n, gas_price: 0n, r: hash(0) },
    { to_address: null },
    { to_address: null, value: null },
  ]);
  expect(rows.receipts).toMatchObject(Array(4).fill({ gas_used: 16n, status: 1n, root: null }));
  expect(rows.receipts.map((row) => row.contract_address)).toEqual([null, null, to, null]);
  expect(rows.contracts).toMatchObject([{ address: to, creator: from }]);
  expect(rows.logs).toMatchObject([{ log_index: 5n }]);
  expect(rows.hcl_blocks[0].ethereumTransactions).toHaveLength(4);
});

describeCorpus('recorded answers of mainnet nodes', () => {
  const rlpPath = (folder, file) =>
    corpusPath('ethereum/mainnet', folder, `${basename(file).slice(0, 8)}.rlp`);
  const decoded = (folder, file) => RLP.decode(readFileSync(rlpPath(folder, file)));
  const withoutTotal = ({ blocks, ...rest }) => ({
    ...rest,
    blocks: blocks.map((row) => ({ ...row, total_difficulty: null })),
  });

  async function convertEach(chain, tables) {
    const { url } = await startNode(chain, { chainId: 1 });
    const out = tempPath();
    for (const { block } of chain) {
      await convertHere(url, {
        out,
        tables,
        blocks: { from: Number(block.number), to: Number(block.number) },
      });
    }
    return tablesOf(out, ...tables);
  }

  test('give the rows of the same blocks as RLP', { timeout: 240_000 }, async () => {
    const files = corpusFiles('ethereum/mainnet/rpc', /^\d+\.json/);
    // No answer for an uncle was recorded, so those are printed from the RLP.
    const chain = files.map((file) => ({
      block: readJson(file),
      uncles: decoded('blocks', file)[2].map(printHeader),
    }));
    const rows = await convertEach(chain, BLOCK_TABLES);
    expect(rows.blocks.length).toBeGreaterThan(60);
    expect(rows.blocks.map((row) => row.total_difficulty)).toEqual(
      chain.map(({ block }) => (block.totalDifficulty ? BigInt(block.totalDifficulty) : null)),
    );
    expect(withoutTotal(rows)).toEqual(
      await rowsFrom(
        files.map((file) => rlpPath('blocks', file)),
        BLOCK_TABLES,
      ),
    );
  });

  test('give the receipts of the same blocks as RLP', { timeout: 120_000 }, async () => {
    const files = corpusFiles('ethereum/mainnet/receipts', /^(19299001|1943390[23]|22244135)\.json/);
    const chain = files.map((file) => ({
      block: readJson(corpusPath('ethereum/mainnet/rpc', basename(file))),
      receipts: readJson(file),
    }));
    const archives = files.map((file) => [
      basename(file),
      era1Of([archivable(decoded('blocks', file), decoded('receipts', file))]),
    ]);
    const rows = await convertEach(chain, RECEIPT_TABLES);
    expect(rows.logs.length).toBeGreaterThan(500);
    expect(rows).toEqual(await rowsFrom(Object.fromEntries(archives), RECEIPT_TABLES));
  });
});
