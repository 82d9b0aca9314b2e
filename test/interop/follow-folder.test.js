// Litecoin Core mines on regtest while its data directory is followed, through a reorg, a restart and a reindex.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, expect, test, vi } from 'vitest';
import { convert, verifyDataset } from '../../src/index.js';
import { tempFolder, tempPath } from '../support/folders.js';
import { everyRow, readFolder } from '../support/rows.js';
import { systemProgram } from './support/install.js';

const OFFLINE = [
  '-regtest',
  '-listen=0',
  '-connect=0',
  '-dnsseed=0',
  '-rpcbind=127.0.0.1',
  '-rpcallowip=127.0.0.1',
];
const datadir = tempFolder();
const stopper = new AbortController();
const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 50 });
let [node, port] = [];

async function rpc(method, ...params) {
  const response = await fetch(`http://127.0.0.1:${port}`, {
    method: 'POST',
    headers: { authorization: `Basic ${readFileSync(join(datadir, 'regtest/.cookie'), 'base64')}` },
    body: JSON.stringify({ method, params }),
  });
  const { result, error } = await response.json();
  if (error) throw new Error(`${method}: ${error.message}`);
  return result;
}

async function startNode(...flags) {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  port = server.address().port;
  await once(server.close(), 'close');
  const settings = [`-datadir=${datadir}`, `-rpcport=${port}`, '-fallbackfee=0.0002', '-keypool=5'];
  node = spawn(await systemProgram('litecoind'), [...OFFLINE, ...settings, ...flags], { stdio: 'ignore' });
  await eventually(() => rpc('getblockcount'));
}

async function restartNode(...flags) {
  const height = await rpc('getblockcount');
  await Promise.all([once(node, 'exit'), rpc('stop')]);
  await startNode('-wallet=test', ...flags);
  await eventually(async () => expect(await rpc('getblockcount')).toBe(height));
}

const mine = async (count) => rpc('generatetoaddress', count, await rpc('getnewaddress'));

async function payAndMine() {
  await rpc('sendtoaddress', await rpc('getnewaddress'), 1.5);
  return (await mine(1))[0];
}

afterAll(async () => {
  stopper.abort();
  if (node?.exitCode === null && node.kill()) await once(node, 'exit');
});

test('a followed data directory ends with the rows of one clean conversion', async () => {
  await startNode();
  await rpc('createwallet', 'test');
  await mine(160);
  const [out, clean, added] = [tempPath(), tempPath(), new Set()];
  const options = { network: 'litecoin-regtest', workers: 1 };
  const following = convert(datadir, out, {
    ...options,
    follow: true,
    signal: stopper.signal,
    onCommit: (commit) => commit.added.map(({ hash }) => added.add(hash)),
  });
  async function caughtUp() {
    const tip = await rpc('getbestblockhash');
    await Promise.race([following, eventually(() => expect(added).toContain(tip))]);
  }
  await caughtUp();

  const lost = await payAndMine();
  await caughtUp();
  await payAndMine();
  await caughtUp();
  await rpc('invalidateblock', lost);
  await mine(2);
  await payAndMine();
  await caughtUp();
  for (const flags of [[], ['-reindex']]) {
    await restartNode(...flags);
    await payAndMine();
    await caughtUp();
  }
  const withoutFee = 'count(*) FILTER (fee IS NULL AND NOT is_coinbase)::INT AS transactions';
  await eventually(async () =>
    expect(await readFolder(out, 'transactions', withoutFee)).toEqual([{ transactions: 0 }]),
  );
  stopper.abort();
  expect(await following).toMatchObject({
    blocks: { removed: 2 },
    staleBlocks: expect.arrayContaining([lost]),
    ranges: [{ first: 0, last: await rpc('getblockcount') }],
  });
  await convert(datadir, clean, options);
  expect(await everyRow(out)).toEqual(await everyRow(clean));
  expect(await verifyDataset(out)).toMatchObject({ ok: true });
});
