// Litecoin Core mines on regtest while its data directory is followed, through a reorg, a restart and a reindex.
import { afterAll, expect, test, vi } from 'vitest';
import { convert, verifyDataset } from '../../src/index.js';
import { tempFolder, tempPath } from '../support/folders.js';
import { everyRow, readFolder } from '../support/rows.js';
import { Litecoind } from './support/litecoind.js';

const node = new Litecoind(tempFolder());
const { datadir, rpc } = node;
const stopper = new AbortController();
const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 50 });

async function restartNode(...flags) {
  const height = await rpc('getblockcount');
  await node.stop();
  await node.start('-wallet=test', ...flags);
  await eventually(async () => expect(await rpc('getblockcount')).toBe(height));
}

const mine = async (count) => rpc('generatetoaddress', count, await rpc('getnewaddress'));

async function payAndMine() {
  await rpc('sendtoaddress', await rpc('getnewaddress'), 1.5);
  return (await mine(1))[0];
}

afterAll(async () => {
  stopper.abort();
  await node.stop();
});

test('a followed data directory ends with the rows of one clean conversion', async () => {
  await node.start();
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
