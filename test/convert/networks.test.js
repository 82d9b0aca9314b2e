import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { convert } from '../../src/index.js';
import { csvOf, payment } from '../support/csv.js';
import { tempPath } from '../support/folders.js';

const sample = (name) => fileURLToPath(new URL(`../../data-samples/${name}`, import.meta.url));
const csv = Buffer.from(csvOf([payment(1, 1)]));
const telemetry = sample('algorand/synthetic-telemetry.jsonl');

test.each([
  ['Ethereum rows', csv, ['bitcoin', 'Litecoin', 'signet', 'algorand', 'betanet']],
  ['Ethereum blocks', sample('ethereum/chain.rlp'), ['bitcoin', 'algorand']],
  ['Algorand events', telemetry, ['bitcoin', 'testnet3', 'ethereum', 'sepolia', 'chain-10']],
  ['Bitcoin blocks', sample('bitcoin/blocks'), ['ethereum', 'sepolia', 'algorand']],
])('%s are refused under a network of another chain', async (_, input, networks) => {
  for (const network of networks) {
    const out = tempPath();
    await expect(convert(input, out, { network })).rejects.toThrow(`--network ${network} is for`);
    expect(existsSync(out)).toBe(false);
  }
});

test.each(['polygon', 'testnet', 'devnet'])('Ethereum rows may be of %s', async (network) => {
  expect(await convert(csv, tempPath(), { network, dryRun: true })).toMatchObject({ network });
});
