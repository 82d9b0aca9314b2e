import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CHAINS } from '../../src/chains/index.js';
import { compactDataset as compactStore } from '../../src/convert/compact.js';
import { PartSql } from '../../src/convert/deduplicate/part-sql.js';
import { readManifest } from '../../src/dataset/commit.js';
import { compactDataset, convert, openDataset, verifyDataset } from '../../src/index.js';
import { FolderStore } from '../../src/io/store/folder.js';
import { tempFolder, tempPath } from '../support/folders.js';
import { everyRow, readFolder, snapshot } from '../support/rows.js';
import { watchedStore } from '../support/watched-store.js';

const [OLD, NARROW, PAGED] = ['1/bitcoin', '2/narrow', '2/paged'].map(
  (name) => `test/fixtures/format-${name}`,
);
const formatOf = (folder) => JSON.parse(readFileSync(join(folder, 'chainarrow.json'))).formatVersion;

function copyOf(folder) {
  const copy = tempPath();
  cpSync(folder, copy, { recursive: true });
  rmSync(join(copy, '_chainarrow/locks'), { recursive: true, force: true });
  return copy;
}

async function query(folder, sql) {
  const dataset = await openDataset(folder);
  const rows = (await dataset.sql(sql)).rows();
  await dataset.close();
  return rows;
}

const inputsOf = (folder) => query(folder, 'select * from inputs order by all');

test.each([
  [NARROW, 'data-samples/bitcoin', [120n, 121n, 122n, 123n, 124n]],
  [PAGED, 'data-samples/ethereum/chain.rlp', [1n, 2n, 3n]],
])('%s opens whole, and can be added to', async (fixture, input, heights) => {
  const heightsIn = async (folder) =>
    (await query(folder, 'select number from blocks order by 1')).map(({ number }) => number);
  expect(formatOf(fixture)).toBe(2);
  expect(await verifyDataset(fixture)).toMatchObject({ ok: true });
  expect(await heightsIn(fixture)).toEqual(heights);

  const [grown, next] = [copyOf(fixture), heights.at(-1) + 1n];
  await convert(input, grown, { blocks: { from: Number(next), to: Number(next) } });
  expect(await heightsIn(grown)).toEqual([...heights, next]);
  expect(await verifyDataset(grown)).toMatchObject({ ok: true });
});

describe('a part that lacks a column', () => {
  test('gets it as null from compact, and its blocks stay marked as unfilled', async () => {
    const out = copyOf(NARROW);
    const rows = await inputsOf(out);
    expect(await compactDataset(out)).toMatchObject({ widened: 1, commits: 1 });
    expect(await inputsOf(out)).toEqual(rows);
    const listed = await readFolder(out, 'inputs', 'block_number, spent_block_number');
    expect(listed).toHaveLength(rows.length);
    expect(listed.filter((row) => row.block_number < 123).map((row) => row.spent_block_number)).toEqual(
      Array(4).fill(null),
    );
    const { segments } = await readManifest(new FolderStore(out));
    expect(segments.map(({ unfilled }) => unfilled)).toEqual([{ inputs: ['spent_block_number'] }, undefined]);
  });

  test("reads as null in deduplication's SQL, alone and beside a wider part", async () => {
    const store = new FolderStore(NARROW);
    const parts = (await readManifest(store)).parts.filter(({ table }) => table === 'inputs');
    const sql = new PartSql(
      store,
      CHAINS.find(({ name }) => name === 'bitcoin').tables,
      { folder: tempFolder() },
      1,
    );
    const summary = (scan) =>
      sql.rows(
        `select (_id >> 32)::int, count(*)::int, any_value(typeof(spent_block_number)) from ${scan} group by 1 order by 1`,
      );
    const expected = parts.map(({ rows }, at) => [at, rows, 'BIGINT']);
    expect(await summary(sql.scan(parts))).toEqual(expected);
    expect(await summary(sql.scan(parts, [0]))).toEqual([expected[0]]);
    await sql.close();
  });
});

describe('the upgrade from format 1', () => {
  test('waits for a write, and then says so, and that the parts differ', async () => {
    const out = copyOf(OLD);
    const files = snapshot(out);
    await inputsOf(out);
    await verifyDataset(out);
    expect(snapshot(out)).toEqual(files);
    const { warnings } = await convert('data-samples/bitcoin', out, { blocks: { from: 123, to: 123 } });
    expect(warnings.filter((line) => /from format 1 to format 2/.test(line))).toHaveLength(1);
    expect(warnings.filter((line) => /parts of inputs lack.*chainarrow compact/.test(line))).toHaveLength(1);
    expect(formatOf(out)).toBe(2);
  });

  test('is whole or not at all, with a kill or a full disk at any step', async () => {
    const [rows, finished, left] = [await inputsOf(OLD), copyOf(OLD), []];
    await compactStore(
      CHAINS,
      watchedStore(finished, () => left.push(copyOf(finished))),
      {},
    );
    const fullDisk = Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
    for (const failing of [...left.keys()]) {
      const out = copyOf(OLD);
      let step = 0;
      const store = watchedStore(out, () => {
        if (step++ >= failing) throw fullDisk;
      });
      await expect(compactStore(CHAINS, store, {})).rejects.toThrow(/space|full/);
      left.push(out);
    }
    expect(new Set(left.map(formatOf))).toEqual(new Set([1, 2]));
    const listed = await everyRow(finished);
    for (const out of left) {
      expect(await inputsOf(out)).toEqual(rows);
      await compactDataset(out);
      expect(await everyRow(out)).toEqual(listed);
      expect(await verifyDataset(out)).toMatchObject({ ok: true });
    }
  });
});
