// Litecoin Core mines a regtest chain with MWEB and a reorg. Its files are converted, and compared with its
// answers. Then it is read over RPC, and followed.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { convert, openDataset } from '../../src/index.js';
import { tempFolder, tempPath } from '../support/folders.js';
import { everyRow, readAll } from '../support/rows.js';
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
  port ??= await freePort();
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

async function stopNode() {
  if (node?.exitCode !== null) return;
  node.kill();
  await once(node, 'exit');
}

afterAll(stopNode);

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

const nulled = (rows, ...columns) =>
  rows.map((row) => ({ ...row, ...Object.fromEntries(columns.map((column) => [column, null])) }));

test('over RPC the rows are those of the files, less the spent outputs that this version does not give', async () => {
  const password = readFileSync(cookie, 'utf8');
  expect(await readAll(`http://${password}@127.0.0.1:${port}`)).toEqual({
    ...tables,
    transactions: nulled(tables.transactions, 'input_value', 'fee'),
    inputs: nulled(tables.inputs, 'value', 'type', 'address', 'spent_block_number'),
    warnings: [expect.stringContaining('does not give the outputs that a block spends')],
  });
  await expect(convert(`http://127.0.0.1:${port}`, tempPath())).rejects.toThrow(
    /asks for credentials.*--cookie/,
  );
});

test('follows the node through a reorg and a restart, and its files then fill the fees', async () => {
  const [out, stop, hashes] = [tempPath(), new AbortController(), new Set()];
  function onCommit({ added, removed }) {
    for (const { hash } of removed) hashes.delete(hash);
    for (const { hash } of added) hashes.add(hash);
  }
  const warnings = [];
  const onWarning = (warning) => warnings.push(warning);
  const url = `http://127.0.0.1:${port}`;
  const following = convert(url, out, { cookie, follow: true, signal: stop.signal, onCommit, onWarning });
  const until = (check) => Promise.race([following, vi.waitFor(check, 30_000)]);
  const caughtUp = () => until(async () => expect(hashes).toContain(await rpc('getbestblockhash')));
  const [miner, otherMiner] = [await rpc('getnewaddress'), await rpc('getnewaddress')];
  await caughtUp();

  await rpc('sendtoaddress', miner, '3');
  const [stale] = await rpc('generatetoaddress', 2, miner);
  await caughtUp();
  await rpc('invalidateblock', stale);
  await rpc('generatetoaddress', 3, otherMiner);
  await caughtUp();
  expect(hashes).not.toContain(stale);

  const oldCookie = readFileSync(cookie, 'utf8');
  await stopNode();
  await until(() => expect(warnings.join()).toContain('Trying again'));
  await startNode();
  expect(readFileSync(cookie, 'utf8')).not.toBe(oldCookie);
  await rpc('generatetoaddress', 1, miner);
  await caughtUp();
  stop.abort();
  const last = await rpc('getblockcount');
  expect(await following).toMatchObject({ blocks: { removed: 2 }, ranges: [{ first: 0, last }], gaps: [] });

  const clean = tempPath();
  await convert(datadir, clean);
  await convert(datadir, out);
  expect(await everyRow(out)).toEqual(await everyRow(clean));
});
