import { existsSync, readdirSync, readlinkSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { readManifest } from '../../src/dataset/commit.js';
import { compactDataset, openDataset } from '../../src/index.js';
import { FolderStore } from '../../src/io/store/folder.js';
import { convertHere, exportOf, grow, hashesOf, sealBlock } from '../support/ethereum.js';
import { tempFolder } from '../support/folders.js';
import { bitcoinDataset, commit, manifestOf, outputsSql, writePart } from './datasets.js';

const partsIn = async (folder) => (await readManifest(new FolderStore(folder))).parts;

/** The parts that this process has open. */
function openParts() {
  const links = readdirSync('/proc/self/fd').map((name) => `/proc/self/fd/${name}`);
  return links.filter((link) => existsSync(link) && readlinkSync(link).includes('.parquet'));
}

afterEach(() => vi.unstubAllEnvs());

describe.runIf(process.platform === 'linux')('a query keeps its parts', () => {
  test('while a reorg and a compaction replace them under a stream', async () => {
    const genesis = await sealBlock();
    const chain = [genesis, ...(await grow(genesis, 7))];
    const { out } = await convertHere(exportOf(chain.slice(0, 2)));
    for (let at = 2; at < chain.length; at += 2)
      await convertHere(exportOf(chain.slice(at, at + 2)), { out });
    const before = (await partsIn(out)).filter(({ table }) => table === 'blocks');
    const dataset = await openDataset(out, { threads: 1 });

    // So many rows for each block that DuckDB comes to the later parts only as the stream is read.
    const counts = new Map();
    let branch;
    for await (const batch of dataset.query`select hash, unnest(range(10000)) from blocks`.stream()) {
      if (!branch) {
        branch = await grow(chain[4], 5, { name: 'other' });
        await convertHere(exportOf(branch), { out });
        await compactDataset(out);
        expect(before.filter(({ path }) => existsSync(join(out, path)))).toEqual([]);
      }
      for (const hash of batch.getChild('hash')) counts.set(hash, (counts.get(hash) ?? 0) + 1);
    }
    expect([...counts]).toEqual(hashesOf(chain).map((hash) => [hash, 10000]));
    const after = await dataset.sql`select hash from blocks order by number`;
    expect(after.rows().map(({ hash }) => hash)).toEqual(hashesOf([...chain.slice(0, 5), ...branch]));
    expect(openParts()).toEqual([]);
    await dataset.close();
  });

  test('and never fails during hundreds of commits that each replace one', async () => {
    const folder = await bitcoinDataset();
    const manifest = manifestOf(folder);
    const dataset = await openDataset(folder, { threads: 1 });
    let commits = 0;
    async function write() {
      for (let [kept, last] = manifest.parts; commits < 300; commits++) {
        const part = await writePart(folder, 'outputs', '2020-02', outputsSql('2020-02', 5, 11));
        commit(folder, { ...manifest, parts: [kept, part] });
        rmSync(join(folder, last.path));
        last = part;
      }
    }
    const totals = [];
    async function read() {
      while (commits < 300) totals.push((await dataset.sql`select sum(value) n from outputs`).rows()[0].n);
    }
    await Promise.all([write(), read(), read()]);
    expect(new Set(totals)).toEqual(new Set([55n]));
    expect(openParts()).toEqual([]);
    await dataset.close();
  });

  test('no longer than it runs, however it ends', async () => {
    const [folder, temporary] = [await bitcoinDataset(), tempFolder()];
    vi.stubEnv('TMPDIR', temporary);
    const dataset = await openDataset(folder);
    const long = dataset.query`select unnest(range(100000)) from outputs`;
    await expect(dataset.sql`select nothing from outputs`).rejects.toMatchObject({ code: 'QUERY_FAILED' });
    for await (const _ of long.stream()) break;
    expect(openParts()).toEqual([]);

    await long.stream().next();
    expect(openParts()).not.toEqual([]);
    await dataset.close();
    expect([openParts(), readdirSync(temporary)]).toEqual([[], []]);
  });
});
