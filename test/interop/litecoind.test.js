// Litecoin Core mines a regtest chain with MWEB and a reorg. Its files are converted, and compared with its answers.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { convert, openDataset } from '../../src/index.js';
import { tempFolder, tempPath } from '../support/folders.js';
import { readAll } from '../support/rows.js';
import { systemProgram } from './support/install.js';

const MWEB_HEIGHT = 432;
const datadir = tempFolder();
const cookie = join(datadir, 'regtest/.cookie');
let [node, port, blocks, transactions, utxos, tables] = [];

/** Amounts are quoted before they are parsed, so that none passes through a float. */
async function rpc(method, ...params) {
  const response = await fetch(`http://127.0.0.1:${port}`, {
    method: 'POST',
    headers: { authorization: `Basic ${readFileSync(cookie, 'base64')}` },
    body: JSON.stringify({ method, params }),
  });
  const text = (await response.text()).replace(/"(value|total_amount)":(\d+)\.(\d{8})/g, '"$1":"$2$3"');
  const { result, error } = JSON.parse(text);
  if (error) throw new Error(`${method}: ${error.message}`);
  return result;
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const free = server.address().port;
  await once(server.close(), 'close');
  return free;
}

async function startNode() {
  port = await freePort();
  const offline = [
    '-regtest',
    '-listen=0',
    '-connect=0',
    '-dnsseed=0',
    '-rpcbind=127.0.0.1',
    '-rpcallowip=127.0.0.1',
  ];
  const settings = [`-datadir=${datadir}`, `-rpcport=${port}`, '-fallbackfee=0.0002', '-keypool=20'];
  node = spawn(await systemProgram('litecoind'), [...offline, ...settings], { stdio: 'ignore' });
  while (!existsSync(cookie) || (await rpc('getblockcount').catch(() => -1)) < 0) {
    if (node.exitCode !== null) throw new Error(`litecoind ended with ${node.exitCode}`);
    await sleep(100);
  }
}

async function mineChain() {
  await rpc('createwallet', 'test');
  const addressOf = (kind) => rpc('getnewaddress', '', kind);
  const pay = async (kind, amount) => rpc('sendtoaddress', await addressOf(kind), amount);
  const miner = await addressOf('legacy');
  const mine = (count) => rpc('generatetoaddress', count, miner);
  await mine(101);
  for (let round = 0; round < 6; round++) {
    for (const kind of ['legacy', 'p2sh-segwit', 'bech32']) await pay(kind, `${11 + round}.12345678`);
    await mine(1);
  }
  const data = await rpc('createrawtransaction', [], { data: 'c0ffee' });
  const signed = await rpc('signrawtransactionwithwallet', (await rpc('fundrawtransaction', data)).hex);
  await rpc('sendrawtransaction', signed.hex);
  // The block is undone, and its transaction mined again in a sibling.
  await rpc('invalidateblock', (await mine(1))[0]);
  await rpc('generatetoaddress', 2, await addressOf('bech32'));

  await mine(MWEB_HEIGHT - 1 - (await rpc('getblockcount')));
  await pay('mweb', '5');
  await mine(2);
  await pay('bech32', '1');
  await mine(8);
  await pay('legacy', '2');
  await mine(1);
}

beforeAll(async () => {
  await startNode();
  await mineChain();
  blocks = [];
  for (let height = 0; height <= (await rpc('getblockcount')); height++) {
    blocks.push(await rpc('getblock', await rpc('getblockhash', height), 2));
  }
  transactions = blocks.flatMap(({ tx }) => tx);
  utxos = await rpc('gettxoutsetinfo');
  // The node is still running, so its files have their preallocated tails.
  tables = await readAll(datadir);
});

afterAll(async () => {
  if (node?.exitCode !== null) return;
  node.kill();
  await once(node, 'exit');
});

function described({ value, scriptPubKey: { type, addresses } }) {
  return { value: BigInt(value), type, ...(type !== 'pubkey' && { address: addresses?.[0] ?? null }) };
}

const spentBy = ({ txid, vout }) => transactions.find((transaction) => transaction.txid === txid).vout[vout];
const total = (outputs) => outputs.reduce((sum, { value }) => sum + BigInt(value), 0n);

test('blocks', () => {
  expect(tables.warnings).toEqual([]);
  expect(blocks.at(-1).mweb).toBeDefined();
  expect(tables.blocks).toMatchObject(
    blocks.map((block) => ({
      hash: block.hash,
      number: BigInt(block.height),
      size: BigInt(block.size),
      stripped_size: BigInt(block.strippedsize),
      weight: BigInt(block.weight),
      difficulty: expect.closeTo(block.difficulty, 20),
    })),
  );
});

test('transactions, with fees from the undo files', () => {
  expect(tables.transactions).toMatchObject(
    transactions.map(({ txid, size, vsize, weight, vin, vout }) => ({
      hash: txid,
      size: BigInt(size),
      virtual_size: BigInt(vsize),
      weight: BigInt(weight),
      fee: vin[0].coinbase ? null : total(vin.map(spentBy)) - total(vout),
    })),
  );
});

test('outputs and inputs', () => {
  expect(tables.outputs).toMatchObject(transactions.flatMap(({ vout }) => vout.map(described)));
  expect(tables.outputs.map(({ type }) => type)).toEqual(
    expect.arrayContaining(['witness_mweb_hogaddr', 'witness_mweb_pegin']),
  );
  const inputs = transactions.flatMap(({ vin }) => vin);
  expect(tables.inputs).toMatchObject(
    inputs.map((input) => (input.coinbase ? { value: null } : described(spentBy(input)))),
  );
});

test("unspent_outputs is the node's UTXO set", async () => {
  const out = tempPath();
  expect(await convert(datadir, out)).toMatchObject({ network: 'litecoin-regtest', blocks: { stale: 1 } });
  const dataset = await openDataset(out);
  const result = await dataset.sql`select count(*) as coins, sum(value) as total from unspent_outputs`;
  await dataset.close();
  expect(result.rows()).toEqual([{ coins: BigInt(utxos.txouts), total: BigInt(utxos.total_amount) }]);
});
