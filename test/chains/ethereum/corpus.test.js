import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { RLP } from '@ethereumjs/rlp';
import { beforeAll, expect, test } from 'vitest';
import { corpusFiles, corpusPath, describeCorpus } from '../../support/corpus.js';
import { convertHere, era1Of, ereOf, tablesOf } from '../../support/ethereum.js';
import {
  archivable,
  blockRow,
  logRow,
  readJson,
  receiptRow,
  transactionRow,
  withdrawalRow,
} from '../../support/ethereum-node.js';

const path = (...parts) => corpusPath('ethereum', ...parts);
const files = (folder, pattern) => corpusFiles(`ethereum/${folder}`, pattern);
const decoded = (file) => RLP.decode(readFileSync(file));
const inBlock = (rows, number) => rows.filter((row) => (row.block_number ?? row.number) === BigInt(number));

function expectBlock(tables, block) {
  expect(tables.blocks.find(({ hash }) => hash === block.hash)).toMatchObject(blockRow(block));
  const expected = block.transactions.map((item) =>
    typeof item === 'string' ? { hash: item } : transactionRow(item),
  );
  expect(inBlock(tables.transactions, block.number)).toMatchObject(expected);
  expect(inBlock(tables.uncles, block.number).map(({ hash }) => hash)).toEqual(block.uncles);
  expect(inBlock(tables.withdrawals, block.number)).toMatchObject(
    (block.withdrawals ?? []).map(withdrawalRow),
  );
}

/** ethereum-etl's CSV or JSON lines, with every number as text. */
function etlRows(file) {
  const lines = readFileSync(file, 'utf8').split(/\r?\n/).filter(Boolean);
  if (file.endsWith('.json'))
    return lines.map((line) => JSON.parse(line.replace(/(": ?)(\d+)(?=[,}])/g, '$1"$2"')));
  const [names, ...rows] = lines.map((line) =>
    [...`${line},`.matchAll(/("[^"]*"|[^,]*),/g)].map(([, cell]) => cell.replaceAll('"', '')),
  );
  return rows.map((cells) => Object.fromEntries(names.map((name, at) => [name, cells[at]])));
}

const asText = (value) => String(value instanceof Date ? value / 1000 : (value ?? ''));

/** Blocks with receipts as archives of one block each. */
function archives(archiveOf) {
  const pairs = files('mainnet/receipts', /\.rlp$/).map((file) => {
    const block = archivable(decoded(path('mainnet/blocks', basename(file))), decoded(file));
    return [block.number, archiveOf([block])];
  });
  return Object.fromEntries(pairs);
}

describeCorpus('mainnet blocks', () => {
  const RECEIPT_TABLES = ['receipts', 'logs', 'token_transfers'];
  let tables;

  beforeAll(async () => {
    const { out } = await convertHere([path('mainnet/blocks'), path('mainnet/contiguous-0-999.rlp')]);
    await convertHere(archives(era1Of), { out });
    tables = await tablesOf(out, 'blocks', 'transactions', 'uncles', 'withdrawals', ...RECEIPT_TABLES);
  });

  test('agree with nodes, field by field', () => {
    const answers = files('mainnet/rpc').map(readJson);
    expect(answers.length).toBeGreaterThan(70);
    for (const answer of answers) {
      if (answer.transactions) expectBlock(tables, answer);
      else
        expect(tables.transactions.find(({ hash }) => hash === answer.hash)).toMatchObject(
          transactionRow(answer),
        );
    }
  });

  test('have the receipts and logs that nodes report', () => {
    const answers = files('mainnet/receipts', /json/).map(readJson);
    expect(answers).toHaveLength(7);
    for (const receipts of answers) {
      const [{ blockNumber }] = receipts;
      expect(inBlock(tables.receipts, blockNumber)).toMatchObject(receipts.map(receiptRow));
      expect(inBlock(tables.logs, blockNumber)).toMatchObject(
        receipts.flatMap(({ logs }) => logs.map(logRow)),
      );
    }
  });

  test('give the same receipts from the slim form', async () => {
    const { out } = await convertHere(archives(ereOf), { tables: ['receipts'] });
    expect((await tablesOf(out, 'receipts')).receipts).toEqual(tables.receipts);
  });

  test("agree with ethereum-etl's expected files", () => {
    let compared = 0;
    for (const file of files(
      'ethereum-etl',
      /^expected_(blocks|transactions|receipts|logs|token_transfers)/,
    )) {
      const rows = tables[/expected_(\w+)/.exec(basename(file))[1]];
      for (const { total_difficulty: _, ...theirs } of etlRows(file)) {
        const candidates = inBlock(rows, theirs.block_number ?? theirs.number);
        const key = ['log_index', 'transaction_index', 'number'].find((name) => name in theirs);
        if (candidates.length === 0) continue;
        const ours = candidates.find((row) => asText(row[key]) === theirs[key]);
        for (const [name, value] of Object.entries(theirs).filter(([column]) => column in ours)) {
          // Its answers come from old nodes, which lacked some fields.
          if (asText(value) !== '' || !['transaction_type', 'effective_gas_price'].includes(name)) {
            expect(asText(ours[name]), `${file} ${name}`).toBe(asText(value));
          }
        }
        compared++;
      }
    }
    expect(compared).toBeGreaterThan(25);
  });
});

describeCorpus('era1 archives', () => {
  test.each([
    [
      'mainnet-00000-5ec1ffb8',
      'mainnet',
      0,
      1410,
      '0xa6860fefa339c963e1bb622526cc8dd4344eedd2a9b969e74de5cccc445fbed4',
    ],
    [
      'sepolia-00021-b8814b14',
      'sepolia',
      93,
      1273,
      '0xaf105ff107f4d9b48bc205c3001ee33938b1b6f3b2ef04da0064ae63ecb1d80a',
    ],
  ])('%s', async (name, network, transactions, uncles, lastHash) => {
    const summary = await convertHere(path('era1', `${name}.era1`));
    expect(summary).toMatchObject({
      network,
      warnings: [],
      rows: { blocks: 8192, transactions, receipts: transactions, uncles },
    });
    const { blocks } = await tablesOf(summary.out, 'blocks');
    expect(blocks.at(-1).hash).toBe(lastHash);
    const work = blocks.slice(1).reduce((total, { difficulty }) => total + difficulty, 0n);
    expect(blocks.at(-1).total_difficulty - blocks[0].total_difficulty).toBe(work);
    if (network === 'mainnet') expect(blocks[0].total_difficulty).toBe(17_179_869_184n);
  });
});

describeCorpus('the execution-apis chain', () => {
  const answers = (method) => files(`testchain-execution-apis/${method}`).map(readJson);
  const chain = () => path('testchain-execution-apis/chain.rlp');

  test('agrees with its recorded answers', async () => {
    const genesis = readJson(path('testchain-execution-apis/debug_getRawBlock/get-genesis.io'));
    const { out } = await convertHere([chain(), Buffer.from(genesis.slice(2), 'hex')]);
    const tables = await tablesOf(out, 'blocks', 'transactions', 'uncles', 'withdrawals', 'contracts');
    for (const block of [...answers('eth_getBlockByNumber'), ...answers('eth_getBlockByHash')])
      expectBlock(tables, block);
    const rowOf = (hash) => tables.transactions.find((row) => row.hash === hash);
    for (const sent of answers('eth_getTransactionByHash'))
      expect(rowOf(sent.hash)).toMatchObject(transactionRow(sent));
    for (const receipt of [
      ...answers('eth_getTransactionReceipt'),
      ...answers('eth_getBlockReceipts').flat(),
    ]) {
      expect(rowOf(receipt.transactionHash).gas_price).toBe(BigInt(receipt.effectiveGasPrice));
      const made = tables.contracts.find((row) => row.transaction_hash === receipt.transactionHash);
      expect(made?.address ?? null).toBe(receipt.contractAddress);
    }
  });
});
