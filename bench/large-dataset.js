// A synthetic dataset with as many segments and parts as one of mainnet, made in seconds.
//
// Each segment has one block. The manifest and the ledgers are true to a chain of blocks that link, but only the block
// in the middle was converted: all other parts are hard links to its four, and so hold its rows under their own names.
// Only a query for that block, or for blocks that are added later, gives meaningful rows.
import { createHash } from 'node:crypto';
import { copyFileSync, linkSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { changesFrom, readManifest } from '../dist/dataset/commit.js';
import { ledgerPath, MANIFEST_FILE, newId, partPath } from '../dist/dataset/layout.js';
import { Ledger, readLedger } from '../dist/dataset/ledger.js';
import { convert } from '../dist/index.js';
import { FolderStore } from '../dist/io/store/folder.js';
import { account, sealBlock } from '../scripts/samples/ethereum-blocks.js';
import { inTempFolder } from './support.js';

const TABLES = ['blocks', 'transactions', 'withdrawals', 'contracts'];
const SEGMENTS_A_MONTH = 200;
/** ext4 allows 65,000. */
const LINKS_A_FILE = 30_000;

const sha256 = (bytes) => createHash('sha256').update(bytes).digest();

/** The last month is October 2023, just before the times that `sealBlock` gives by default. */
const dateOf = (number, segments) =>
  new Date(Date.UTC(2023, 9 - Math.floor((segments - 1 - number) / SEGMENTS_A_MONTH), 15));

async function convertOneBlock(scratch, parent, time) {
  const from = account('large dataset');
  const block = await sealBlock(parent, {
    time,
    baseFee: 1n,
    transactions: [{ from, input: Buffer.of(0) }],
    withdrawals: [[1, 1, from.address, 1]],
  });
  writeFileSync(join(scratch, 'block.rlp'), block.bytes);
  const store = new FolderStore(join(scratch, 'dataset'));
  await convert(join(scratch, 'block.rlp'), store.name, { tables: TABLES });
  const manifest = await readManifest(store);
  return { hash: block.hash, store, manifest, ledger: await readLedger(store, manifest.segments[0]) };
}

/**
 * Writes blocks 0 to `segments - 1` of the chain with id 1337, in at least 3 segments. `lastHash` is bytes or hex.
 * Gives the height that can be read, and the last block as `sealBlock` takes a parent.
 */
export async function largeDataset(folder, chain, segments, { lastHash } = {}) {
  if (chain !== 'ethereum') throw new Error(`There is no large dataset of ${chain}, only of ethereum.`);
  const readable = segments >> 1;
  const hashes = Array.from({ length: segments }, (_, number) => sha256(String(number)));
  if (lastHash) hashes[segments - 1] = Buffer.from(lastHash.replace?.(/^0x/, '') ?? lastHash, 'hex');
  const folders = new Set();
  function place(path) {
    const file = join(folder, path);
    if (!folders.has(dirname(file))) mkdirSync(dirname(file), { recursive: true });
    folders.add(dirname(file));
    return file;
  }

  await inTempFolder(async (scratch) => {
    const parent = { number: readable - 1, hash: hashes[readable - 1] };
    const real = await convertOneBlock(scratch, parent, dateOf(readable, segments) / 1000);
    hashes[readable] = real.hash;
    const contents = { ...real.manifest, segments: [], parts: [] };
    const copies = new Map();
    for (const [number, hash] of hashes.entries()) {
      const [id, month] = [newId(number), dateOf(number, segments).toISOString().slice(0, 7)];
      const ledger = new Ledger(real.ledger.tables);
      const parentHash = hashes[number - 1] ?? Buffer.alloc(32);
      ledger.add({ hash, parentHash, number, bits: 0 }, real.ledger.rows(0));
      writeFileSync(place(ledgerPath(id)), ledger.toBytes());
      const ledgerSha256 = sha256(ledger.toBytes()).toString('hex');
      contents.segments.push({ ...real.manifest.segments[0], id, month, runs: ledger.runs(), ledgerSha256 });
      for (const part of real.manifest.parts) {
        const path = partPath(part.table, month, id);
        if (number % LINKS_A_FILE === 0) {
          copies.set(part, place(path));
          copyFileSync(real.store.locate(part.path), place(path));
        } else linkSync(copies.get(part), place(path));
        contents.parts.push({ ...part, path, segment: id });
      }
    }
    const { commit, pages } = changesFrom(undefined, contents);
    for (const [path, text] of pages) writeFileSync(place(path), text);
    writeFileSync(place(MANIFEST_FILE), commit.bytes);
  });
  return { readable, last: { number: segments - 1, hash: hashes.at(-1) } };
}
