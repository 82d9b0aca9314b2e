import {
  appendFileSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { DeltaLog } from '../../src/dataset/delta/log.js';
import { partStatistics } from '../../src/dataset/delta/statistics.js';
import { convert, verifyDataset } from '../../src/index.js';
import { FolderStore } from '../../src/io/store/folder.js';
import { manifestOf, plainDuckDB } from '../query/datasets.js';
import { blockFile, chainTo, extend, JANUARY_2024 } from '../support/bitcoin.js';
import { cli } from '../support/cli.js';
import { tempFolder, tempPath } from '../support/folders.js';
import { snapshot } from '../support/rows.js';

const chain = chainTo(6);
const winners = extend(chain[4], 3, { tag: 'winner' });
const logOf = (out, table = 'blocks') => join(out, table, '_delta_log');
const versionFile = (out, version) => join(logOf(out), `${String(version).padStart(20, '0')}.json`);
const lastVersion = (out) => readdirSync(logOf(out)).length - 1;
const actionsIn = (file) => readFileSync(file, 'utf8').trimEnd().split('\n').map(JSON.parse);
const metaDataOf = (out) => actionsIn(versionFile(out, 0)).find((action) => action.metaData).metaData;

async function published(blocks = chain) {
  const out = tempPath();
  await convert(blockFile(blocks), out, { delta: true });
  return out;
}

/** Replays each log in the plainest way, and holds it against the manifest. */
async function expectInStep(out) {
  const { tables, parts } = manifestOf(out);
  for (const table of tables) {
    const files = new Set();
    for (const name of readdirSync(logOf(out, table)).sort()) {
      for (const { add, remove } of actionsIn(join(logOf(out, table), name))) {
        if (add) files.add(`${table}/${add.path}`);
        if (remove) expect(files.delete(`${table}/${remove.path}`)).toBe(true);
      }
    }
    expect(files).toEqual(new Set(parts.filter((part) => part.table === table).map(({ path }) => path)));
  }
  expect((await verifyDataset(out)).problems).toEqual([]);
}

describe('the Delta log', () => {
  test('starts at the lowest protocol, and adds parts with their statistics', async () => {
    const out = await published(chain.slice(1));
    expect(actionsIn(versionFile(out, 0))).toContainEqual({
      protocol: { minReaderVersion: 1, minWriterVersion: 1 },
    });
    const { add } = actionsIn(versionFile(out, 1)).find((action) => action.add);
    const time = (height) => new Date((JANUARY_2024 + height * 600) * 1000).toISOString();
    expect(add.partitionValues).toEqual({ month: '2024-01' });
    expect(JSON.parse(add.stats)).toEqual({
      numRecords: 6,
      minValues: { number: 1, timestamp: time(1) },
      maxValues: { number: 6, timestamp: time(6) },
      nullCount: { number: 0, timestamp: 0 },
    });
  });

  test('is remembered, follows a reorg, and gets no version where nothing is new', async () => {
    const out = await published();
    await convert(blockFile(winners), out, { delta: false });
    await expectInStep(out);
    const before = snapshot(out);
    await convert(blockFile(winners), out, { delta: true });
    expect(snapshot(out)).toEqual(before);
  });

  test('can be switched on later', async () => {
    const [input, out] = [tempFolder({ 'blk00000.dat': blockFile(chain) }), tempPath()];
    await convert(input, out);
    expect(existsSync(logOf(out))).toBe(false);
    expect(await cli('convert', input, '--out', out, '--delta')).toMatchObject({ code: 0 });
    await expectInStep(out);
  });

  test('is repaired after a crash between the manifest and the log', async () => {
    const [out, before] = [await published(), tempPath()];
    cpSync(out, before, { recursive: true });
    await convert(blockFile(winners), out);
    rmSync(logOf(out), { recursive: true });
    cpSync(join(before, 'blocks'), join(out, 'blocks'), { recursive: true });
    expect((await verifyDataset(out)).problems).toContainEqual(
      expect.stringContaining('behind the manifest'),
    );
    await convert(blockFile(winners), out);
    await expectInStep(out);
  });

  test('is written anew after it was deleted along with a part', async () => {
    const out = await published();
    rmSync(logOf(out), { recursive: true });
    rmSync(join(out, manifestOf(out).parts[0].path));
    expect((await verifyDataset(out)).problems).toContainEqual(expect.stringContaining('log is missing'));
    await convert(blockFile(chain), out);
    await expectInStep(out);
  });

  const append = (action) => (out) =>
    writeFileSync(versionFile(out, lastVersion(out) + 1), JSON.stringify(action));

  test.each([
    ['a gap', (out) => rmSync(versionFile(out, 0)), 'version 0 is missing'],
    ['a torn line', (out) => appendFileSync(versionFile(out, 1), '{"add'), 'is not a Delta action'],
    [
      'a table feature that we do not write',
      append({ protocol: { minReaderVersion: 1, minWriterVersion: 7, writerFeatures: ['rowTracking'] } }),
      'rowTracking',
    ],
    [
      'a ban on removals',
      (out) =>
        append({ metaData: { ...metaDataOf(out), configuration: { 'delta.appendOnly': 'true' } } })(out),
      'Set that property to false',
    ],
    [
      'a column default',
      (out) => {
        const fields = [{ name: 'label', type: 'string', metadata: { CURRENT_DEFAULT: "'none'" } }];
        const schemaString = JSON.stringify({ type: 'struct', fields });
        append({ metaData: { ...metaDataOf(out), schemaString } })(out);
      },
      'CURRENT_DEFAULT',
    ],
    [
      'a later protocol',
      append({ protocol: { minReaderVersion: 3, minWriterVersion: 7 } }),
      'writer version 7',
    ],
  ])('with %s stops convert untouched, and fails verify', async (_, damage, reason) => {
    const out = await published();
    damage(out);
    const before = snapshot(out);
    await expect(convert(blockFile(winners), out)).rejects.toThrow(reason);
    expect(snapshot(out)).toEqual(before);
    expect((await verifyDataset(out)).problems).toEqual([expect.stringContaining(reason)]);
  });

  test("keeps the user's metadata, and adds the columns that it lacks", async () => {
    const out = await published();
    const ours = metaDataOf(out);
    const [first, ...rest] = JSON.parse(ours.schemaString).fields;
    const fields = [{ ...first, metadata: { comment: 'Mine' } }, ...rest];
    const theirs = { ...ours, name: 'mine', configuration: { ...ours.configuration, team: 'risk' } };
    const withFields = (list) => ({
      ...theirs,
      schemaString: JSON.stringify({ type: 'struct', fields: list }),
    });
    append({ metaData: withFields(fields.slice(0, -1)) })(out);
    append({ protocol: { minReaderVersion: 1, minWriterVersion: 2 } })(out);
    await convert(blockFile(winners), out);
    expect((await DeltaLog.read(new FolderStore(out), 'blocks', 'compaction')).metaData).toEqual(
      withFields(fields),
    );
    await expectInStep(out);
  });

  test("gets our parts back once an OPTIMIZE's file is moved away, and deleting the log does not hide that file", async () => {
    const [out, copy] = [await published(), tempPath()];
    const { add } = actionsIn(versionFile(out, 1)).find((action) => action.add);
    const path = 'month=2024-01/part-00000-optimized-c000.parquet';
    cpSync(join(out, 'blocks', add.path), join(out, 'blocks', path));
    append({ remove: { path: add.path } })(out);
    append({ add: { ...add, path } })(out);
    await expect(convert(blockFile(chain), out)).rejects.toThrow('did not write');
    cpSync(out, copy, { recursive: true });
    rmSync(logOf(copy), { recursive: true });
    await expect(convert(blockFile(chain), copy)).rejects.toThrow(path);

    rmSync(join(out, 'blocks', path));
    await convert(blockFile(chain), out);
    await expectInStep(out);
  });

  test('with a bound that hides rows fails verify', async () => {
    const out = await published();
    const file = versionFile(out, 1);
    writeFileSync(file, readFileSync(file, 'utf8').replace('\\"number\\":6', '\\"number\\":5'));
    expect((await verifyDataset(out)).problems).toEqual([expect.stringContaining('statistics')]);
  });

  test('keeps its last two compactions, which equal the versions', async () => {
    const out = tempFolder();
    const writer = await new FolderStore(out).openWriter();
    const path = (number) => `part-${String(number).padStart(9, '0')}-000000000000.parquet`;
    const log = await DeltaLog.read(new FolderStore(out), 'blocks', 'compaction');
    await log.append(
      [
        { protocol: { minReaderVersion: 1, minWriterVersion: 1 } },
        { metaData: { id: 'a', schemaString: '' } },
      ],
      writer,
    );
    for (let version = 1; version <= 310; version++) {
      const removals = version % 2 === 0 ? [{ remove: { path: path(version - 1) } }] : [];
      await log.append([{ add: { path: path(version), size: 1 } }, ...removals], writer);
    }
    const compactions = readdirSync(logOf(out)).filter((name) => name.includes('compacted'));
    expect(compactions.map((name) => Number(name.split('.')[1]))).toEqual([200, 300]);
    for (const start of ['compaction', 'first version']) {
      const { files } = await DeltaLog.read(new FolderStore(out), 'blocks', start);
      expect([...files.keys()]).toEqual(Array.from({ length: 155 }, (_, index) => path(index * 2 + 2)));
    }
  });
});

test('statistics span all row groups, round times outwards, and have no bounds if one cannot be exact', async () => {
  const file = tempPath('part.parquet');
  await plainDuckDB(`copy (
    select case when range >= 2048 then -range end as late, null::bigint as never, range + 9007199254740000 as huge,
      make_timestamptz(range - 1) as time, 'text' as text, [range] as list
    from range(5000)) to '${file}' (row_group_size 2048)`);
  const statistics = async (...columns) =>
    JSON.parse(await partStatistics(new FolderStore(dirname(file)), basename(file), columns));
  expect(await statistics('late', 'time')).toEqual({
    numRecords: 5000,
    minValues: { late: -4999, time: '1969-12-31T23:59:59.999Z' },
    maxValues: { late: -2048, time: '1970-01-01T00:00:00.005Z' },
    nullCount: { late: 2048, time: 0 },
  });
  for (const name of ['never', 'huge', 'text', 'list'])
    expect(await statistics('late', name)).toEqual({ numRecords: 5000 });
});
