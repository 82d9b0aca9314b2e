import { cpSync, existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import { describe, expect, test } from 'vitest';
import { CHAINS } from '../../src/chains/index.js';
import { compactDataset as compactStore } from '../../src/convert/compact.js';
import { readManifest } from '../../src/dataset/commit.js';
import { findDueJoin, findJoins } from '../../src/dataset/compaction/plan.js';
import { verifyDataset as verifyStore } from '../../src/dataset/verify.js';
import { compactDataset, convert, verifyDataset } from '../../src/index.js';
import { FolderStore } from '../../src/io/store/folder.js';
import { blockFile, chainTo, extend, flipped } from '../support/bitcoin.js';
import { cli } from '../support/cli.js';
import { csvOf, payment } from '../support/csv.js';
import { tempPath } from '../support/folders.js';
import { everyRow, snapshot } from '../support/rows.js';
import { watchedStore } from '../support/watched-store.js';

const chain = chainTo(9);
const at = (...heights) => heights.map((height) => chain[height]);
const apart = (...heights) => at(...heights).map((block) => [block]);
const manifestOf = (out) => readManifest(new FolderStore(out));
const bytesOf = (out, { path }) => Uint8Array.from(readFileSync(join(out, path))).buffer;
const logOf = (out) => join(out, 'blocks/_delta_log');
const versionsOf = (out) => readdirSync(logOf(out)).filter((name) => /^\d+\.json$/.test(name));
const BLOCKS = { tables: ['blocks'] };

async function converted(runs, options) {
  const out = tempPath();
  for (const blocks of runs) await convert(blockFile(blocks), out, options);
  return out;
}

async function expectSameRows(out) {
  const rows = await everyRow(out);
  const summary = await compactDataset(out);
  expect(await everyRow(out)).toEqual(rows);
  expect((await verifyDataset(out)).problems).toEqual([]);
  return summary;
}

describe('compact', () => {
  test('joins a month in block order, has nothing to do then, and leaves a reorg possible', async () => {
    const out = await converted([at(1, 2, 6), at(4, 7), at(5), at(3)]);
    expect(await expectSameRows(out)).toMatchObject({ after: { parts: 4 }, commits: 1 });
    const file = bytesOf(out, (await manifestOf(out)).parts[0]);
    expect(parquetMetadata(file).row_groups).toHaveLength(1);
    expect((await parquetReadObjects({ file })).map(({ number }) => Number(number))).toEqual([
      1, 2, 3, 4, 5, 6, 7,
    ]);

    const files = snapshot(out);
    const { stdout } = await cli('compact', out);
    expect(stdout).toMatch(/^Nothing to compact in .*: 4 parts/);
    expect(snapshot(out)).toEqual(files);

    const winners = extend(chain[5], 6, { tag: 'winner' });
    await convert(blockFile(winners), out);
    expect(await everyRow(out)).toEqual(
      await everyRow(await converted([[...chain.slice(1, 6), ...winners]])),
    );
  });

  test('keeps apart segments of the same blocks with other tables', async () => {
    const out = await converted(apart(1, 2, 3), BLOCKS);
    for (const end of [2, 4]) await convert(blockFile(chain.slice(1, end)), out, { tables: ['outputs'] });
    await expectSameRows(out);
    expect((await manifestOf(out)).segments.map(({ tables, runs }) => [tables, runs[0].blocks])).toEqual([
      [['blocks'], 3],
      [['outputs'], 3],
    ]);
  });

  test('joins blocks of unknown height, which can get their heights later', async () => {
    const old = chainTo(5, { version: 1 });
    const out = await converted([[old[3]], [old[4]], [old[5]]], { ...BLOCKS, compression: 'zstd' });
    expect(await expectSameRows(out)).toMatchObject({ after: { parts: 1 } });
    await convert(blockFile(old), out);
    expect(await everyRow(out)).toEqual(await everyRow(await converted([old], BLOCKS)));
  });

  test('joins imported parts, whose rows still count as held', async () => {
    const out = tempPath();
    const files = [1, 2, 3].map((block) => Buffer.from(csvOf([payment(block, block)])));
    for (const file of files) await convert(file, out);
    await expectSameRows(out);
    expect((await manifestOf(out)).parts).toMatchObject([{ rows: 3, heights: [1, 3] }]);
    expect((await convert(files[1], out)).rowsLeftOut.alreadyHeld).toBe(1);
  });

  test('leaves a missing part listed, and refuses a damaged one', async () => {
    const out = await converted(apart(1, 2, 3), BLOCKS);
    const [away, damaged] = (await manifestOf(out)).parts.map(({ path }) => join(out, path));
    const [aside, intact] = [tempPath(), readFileSync(damaged)];
    writeFileSync(damaged, flipped(intact, 20));
    const files = snapshot(out);
    await expect(compactDataset(out)).rejects.toMatchObject({ code: 'DATASET_DAMAGED', file: damaged });
    expect(snapshot(out)).toEqual(files);

    writeFileSync(damaged, intact);
    renameSync(away, aside);
    expect(await compactDataset(out)).toMatchObject({
      after: { parts: 2 },
      warnings: [expect.stringContaining('missing')],
    });
    renameSync(aside, away);
    expect((await verifyDataset(out)).problems).toEqual([]);
  });

  test('makes no folder, and checks its options', async () => {
    const out = tempPath();
    await expect(compactDataset(out)).rejects.toMatchObject({ code: 'NOT_A_DATASET' });
    await expect(compactDataset(out, { fast: true })).rejects.toMatchObject({ code: 'INVALID_OPTION' });
    await expect(compactDataset(out, { signal: AbortSignal.abort() })).rejects.toMatchObject({
      code: 'ABORTED',
    });
    expect(existsSync(out)).toBe(false);
  });
});

describe('with Delta', () => {
  test('a kill at any step is finished by the next run, with a version that changes no data', async () => {
    const out = await converted(apart(1, 2), { ...BLOCKS, delta: true });
    const [rows, killed] = [await everyRow(out), []];
    const copy = () => cpSync(out, killed[killed.push(tempPath()) - 1], { recursive: true });
    await compactStore(CHAINS, watchedStore(out, copy), {});
    expect(killed.length).toBeGreaterThan(8);
    for (const folder of [out, ...killed]) {
      rmSync(join(folder, '_chainarrow/locks'), { recursive: true, force: true });
      expect(await compactDataset(folder)).toMatchObject({ after: { parts: 1 } });
      expect(await everyRow(folder)).toEqual(rows);
      expect((await verifyDataset(folder)).problems).toEqual([]);
      const last = readFileSync(join(logOf(folder), versionsOf(folder).at(-1)), 'utf8');
      expect(last.match(/"dataChange":\w+/g)).toEqual(Array(3).fill('"dataChange":false'));
    }
  });

  test('a long log gets checkpoints, and loses the versions before the last but one', async () => {
    const out = await converted(apart(1), { ...BLOCKS, delta: true });
    const name = (version, ending) => `${String(version).padStart(20, '0')}.${ending}`;
    const warnings = [];
    for (const height of [2, 3, 4]) {
      const next = Number.parseInt(versionsOf(out).at(-1), 10) + 1;
      for (let version = next; version < next + 100; version++)
        writeFileSync(join(logOf(out), name(version, 'json')), '{"commitInfo":{}}\n');
      await convert(blockFile(at(height)), out);
      warnings.push(...(await compactDataset(out)).warnings);
      expect((await verifyDataset(out)).problems).toEqual([]);
    }
    expect(warnings).toEqual([expect.stringContaining('part-*.parquet')]);
    expect(versionsOf(out)).toEqual(Array.from({ length: 103 }, (_, index) => name(205 + index, 'json')));
    expect(readdirSync(logOf(out)).filter((each) => !versionsOf(out).includes(each))).toEqual([
      name(205, 'checkpoint.parquet'),
      name(307, 'checkpoint.parquet'),
      '_last_checkpoint',
    ]);
    expect((await verifyDataset(out)).notes).toEqual(warnings);
    // Of versions 0 to 204, chainarrow wrote 0, 1, 102, 103 and 204.
    const saved = readdirSync(join(out, '_chainarrow/delta-history/blocks'));
    expect(saved).toHaveLength(200);
    expect(saved).not.toContain(name(102, 'json'));
  });

  test("a writer goes on after the user's own version, and keeps to their checkpoint interval", async () => {
    const out = await converted(apart(1, 2), { ...BLOCKS, delta: true });
    const fileOf = (version) => join(logOf(out), `${String(version).padStart(20, '0')}.json`);
    const metaData = JSON.parse(/^{"metaData":(.*)}$/m.exec(readFileSync(fileOf(0), 'utf8'))[1]);
    metaData.configuration['delta.checkpointInterval'] = '1000000';
    const next = versionsOf(out).length;
    const setProperty = (step, path) => {
      for (let at = 0; step === 'stage' && path === 'chainarrow.json' && at < 100; at++)
        writeFileSync(fileOf(next + at), JSON.stringify({ metaData }));
    };
    expect(await compactStore(CHAINS, watchedStore(out, setProperty), {})).toMatchObject({ commits: 1 });
    expect(readdirSync(logOf(out)).join()).not.toContain('checkpoint');
    expect((await verifyDataset(out)).problems).toEqual([]);
  });

  test('verify takes neither the parts that a compaction replaces meanwhile for damage, nor damage for those', async () => {
    const out = await converted(apart(1, 2), { ...BLOCKS, delta: true });
    const store = new FolderStore(out);
    // It is listed just after the manifest is read.
    store.list = async (folder) => {
      await compactDataset(out);
      return new FolderStore(out).list(folder);
    };
    expect(await verifyStore(store, {})).toMatchObject({ problems: [], parts: 1 });
    await convert(blockFile(at(3)), out);
    writeFileSync(join(out, 'blocks/mine.parquet'), '');
    expect((await verifyStore(store, {})).problems).toEqual([expect.stringContaining('mine.parquet')]);
  });
});

describe('the plan', () => {
  const unit = (first, blocks, bytes, more) => ({
    segment: { month: '2024-01', tables: ['blocks'], runs: [{ first, blocks }], ...more },
    parts: [{ bytes }],
  });

  test('joins neither months, nor filled with unfilled, nor across a large segment, nor past the limit', () => {
    const others = [unit(3, 1, 1, { month: '2024-02' }), unit(4, 1, 1, { unfilled: { blocks: ['fee'] } })];
    const [before, after] = [
      [1, 2],
      [6, 7, 8, 9],
    ].map((heights) => heights.map((height) => unit(height, 1, 40)));
    expect(findJoins([...after, unit(5, 1, 50), ...others, ...before], 100)).toEqual([
      before,
      after.slice(0, 2),
      after.slice(2),
    ]);
  });

  test('keeps 10,000 small blocks in at most 30 segments, and rewrites each at most 6 times', () => {
    let [units, most, rewritten] = [[], 0, 0];
    for (let height = 0; height < 10_000; height++) {
      units.push(unit(height, 1, 1));
      most = Math.max(most, units.length);
      const due = findDueJoin(units, 1e6);
      if (!due) continue;
      const blocks = due.reduce((total, { segment }) => total + segment.runs[0].blocks, 0);
      units = [
        ...units.filter((each) => !due.includes(each)),
        unit(due[0].segment.runs[0].first, blocks, blocks),
      ];
      rewritten += blocks;
    }
    expect(most).toBeLessThanOrEqual(30);
    expect(rewritten).toBeLessThanOrEqual(60_000);
  });
});
