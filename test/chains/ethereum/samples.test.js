import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { createBlockFromRLP } from '@ethereumjs/block';
import { createCustomCommon, Mainnet } from '@ethereumjs/common';
import { beforeAll, expect, test } from 'vitest';
import { ethereumSamples, FORKS, sampleChain } from '../../../scripts/samples/ethereum.js';
import { startCli } from '../../support/cli.js';
import { convertHere, hex, tablesOf } from '../../support/ethereum.js';
import { tempPath } from '../../support/folders.js';

const SAMPLES = fileURLToPath(new URL('../../../data-samples/', import.meta.url));
let chain;
let tables;

beforeAll(async () => {
  chain = await sampleChain();
  const { out } = await convertHere(`${SAMPLES}ethereum`);
  tables = await tablesOf(out, 'blocks', 'transactions', 'contracts', 'receipts', 'token_transfers');
});

test('the files are what the script makes, and small', async () => {
  const files = Object.entries(await ethereumSamples());
  for (const [name, bytes] of files) expect(readFileSync(SAMPLES + name).equals(bytes), name).toBe(true);
  expect(files.reduce((total, [, bytes]) => total + bytes.length, 0)).toBeLessThan(900_000);
});

test('they convert to what was sent', () => {
  const sent = chain.flatMap(({ transactions }) => transactions);
  const distinct = (rows, column) => new Set(rows.map((row) => row[column])).size;
  expect(tables.transactions.map((row) => [row.from_address, row.value])).toEqual(
    sent.map(({ from, value = 0n }) => [hex(from.address), value]),
  );
  expect(tables.receipts.map((row) => Number(row.gas_used))).toEqual(
    sent.map(({ gasUsed = 21_000 }) => gasUsed),
  );
  expect(distinct(tables.blocks, 'month')).toBe(24);
  expect(distinct(tables.transactions, 'transaction_type')).toBe(5);
  expect(tables.contracts).toHaveLength(12);
  expect(distinct(tables.token_transfers, 'token_address')).toBe(6);
});

test('@ethereumjs/block finds the same hashes and senders in blocks of every fork and type', async () => {
  const firstOfType = (type) =>
    chain.find(({ transactions }) => transactions.some((sent) => sent.type === type));
  for (const { bytes, time, number } of [chain[40], ...[0, 1, 2, 3, 4].map(firstOfType)]) {
    const hardfork = Object.keys(FORKS).findLast((fork) => time >= FORKS[fork]) ?? 'paris';
    // It asks for KZG before it reads a blob transaction, and uses none without the blobs.
    const common = createCustomCommon({ chainId: 1337 }, Mainnet, { hardfork, customCrypto: { kzg: {} } });
    const block = createBlockFromRLP(bytes, { common });
    await block.validateData();
    expect(tables.blocks[number].hash).toBe(hex(block.hash()));
    const rows = tables.transactions.filter((row) => row.block_number === BigInt(number));
    expect(rows.map((row) => [row.hash, row.from_address])).toEqual(
      block.transactions.map((sent) => [hex(sent.hash()), sent.getSenderAddress().toString()]),
    );
  }
});

test('without the native addon the senders are the same, and one line says so', async () => {
  const out = tempPath();
  const env = { ...process.env, NODE_OPTIONS: '--no-addons' };
  const { code, stderr } = await startCli(['convert', `${SAMPLES}ethereum/chain.rlp`, '--out', out], { env })
    .ended;
  expect(code).toBe(0);
  expect(stderr.match(/WebAssembly/g)).toHaveLength(1);
  expect((await tablesOf(out, 'transactions')).transactions).toEqual(tables.transactions);
});
