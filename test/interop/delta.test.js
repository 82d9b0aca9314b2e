// The deltalake package, which is delta-rs, reads our Delta logs.

import { cpSync, readdirSync, renameSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { CHAINS } from '../../src/chains/index.js';
import { readManifest } from '../../src/dataset/commit.js';
import { DeltaPublisher } from '../../src/dataset/delta/publisher.js';
import { compactDataset, convert, verifyDataset } from '../../src/index.js';
import { FolderStore } from '../../src/io/store/folder.js';
import { blockFile, chainTo, extend, JANUARY_2024 } from '../support/bitcoin.js';
import { tempFolder, tempPath } from '../support/folders.js';
import { run } from './support/install.js';
import { readersPython, readWith, sortedLines } from './support/readers.js';

const weekly = (tag) => (height) => ({ tag, time: JANUARY_2024 + height * 7 * 86_400 });
const chain = chainTo(12, weekly(''));
const hashesOf = (blocks) => blocks.map(({ hash }) => hash).sort();

/** The hashes in the table of blocks, for each of these wishes. */
async function deltaHashes(out, ...wishes) {
  const folders = wishes.map((wish) => `${join(out, 'blocks')}?${JSON.stringify(wish)}`);
  return (await readWith('deltalake', folders)).map(({ rows }) => hashesOf(rows));
}

test('it has the right rows after an append and after a reorg', async () => {
  const out = tempPath();
  const winners = extend(chain[6], 7, weekly('winner'));
  await convert(blockFile(chain.slice(0, 8)), out, { delta: true });
  const version = readdirSync(join(out, 'blocks/_delta_log')).length - 1;
  await convert(blockFile(chain), out);
  expect(await deltaHashes(out, {}, { version })).toEqual([hashesOf(chain), hashesOf(chain.slice(0, 8))]);

  await convert(blockFile(winners), out);
  expect(await deltaHashes(out, {})).toEqual([hashesOf([...chain.slice(0, 7), ...winners])]);
  // The losing blocks' parts are deleted, so a version that had them fails, and never gives fewer rows.
  await expect(deltaHashes(out, { version })).rejects.toThrow(/not found|No such file/i);
});

test('statistics hide no row, also where heights are unknown', async () => {
  const [out, unnumbered] = [tempPath(), tempPath()];
  await convert(blockFile(chain), out, { delta: true });
  const atHeights = chain.map(({ height }) => ({ filters: [['number', '=', height]] }));
  const atTimes = chain.slice(1).map(({ height }) => ({
    sql: `select hash from t where "timestamp" = to_timestamp(${weekly()(height).time})`,
  }));
  expect(await deltaHashes(out, ...atHeights, ...atTimes, { filters: [['size', '>', 0]] })).toEqual([
    ...[...chain, ...chain.slice(1)].map(({ hash }) => [hash]),
    hashesOf(chain),
  ]);

  const old = chainTo(6, { version: 1 }).slice(4);
  await convert(blockFile(old), unnumbered, { delta: true });
  const wishes = [{ sql: 'select hash from t where number is null' }, { filters: [['size', '>', 0]] }];
  expect(await deltaHashes(unnumbered, ...wishes)).toEqual([hashesOf(old), hashesOf(old)]);
});

test('a table with no rows has its columns', async () => {
  const out = tempPath();
  const input = fileURLToPath(new URL('../../data-samples/ethereum/chain.rlp', import.meta.url));
  await convert(input, out, { blocks: { to: 0 }, delta: true });
  const [{ rows, columns }] = await readWith('deltalake', [join(out, 'transactions')]);
  expect(rows).toEqual([]);
  expect(columns).toEqual(expect.arrayContaining(['hash', 'value', 'month']));
});

async function addVersions(out) {
  const manifest = await readManifest(new FolderStore(out));
  const writer = await new FolderStore(out).openWriter();
  const publisher = new DeltaPublisher(writer, CHAINS);
  for (let round = 0; round < 55; round++) {
    await publisher.publish({ ...manifest, parts: manifest.parts.slice(1) });
    await publisher.publish(manifest);
  }
  await writer.close();
}

test('a log of many versions has the right rows, with a log compaction and with checkpoints', async () => {
  const out = tempPath();
  await convert(blockFile(chain), out, { tables: ['blocks'], delta: true });
  const namesInLog = () => readdirSync(join(out, 'blocks/_delta_log'));
  await addVersions(out);
  expect(namesInLog()).toContainEqual(expect.stringContaining('compacted'));
  expect(await deltaHashes(out, {})).toEqual([hashesOf(chain)]);

  await compactDataset(out);
  await addVersions(out);
  await compactDataset(out);
  expect(namesInLog()).not.toContain(`${'0'.repeat(20)}.json`);
  const wishes = [{}, { filters: [['number', '=', 7]] }, { filters: [['month', '=', '2024-01']] }];
  expect(await deltaHashes(out, ...wishes)).toEqual([chain, [chain[7]], chain.slice(1, 5)].map(hashesOf));
});

test('an added column is null in older parts, before and after compact', async () => {
  const out = tempPath();
  cpSync('test/fixtures/format-1/bitcoin', out, { recursive: true });
  await convert('data-samples/bitcoin', out, { blocks: { from: 123, to: 124 }, delta: true });
  const rowsOf = async (reader) => (await readWith(reader, [join(out, 'inputs')]))[0].rows;
  const rows = await rowsOf('deltalake');
  const filled = rows.filter((row) => row.spent_block_number !== null);
  expect(rows).toHaveLength(10);
  expect(filled.map((row) => row.block_number).sort()).toEqual(['123', '123', '124', '124']);
  await compactDataset(out);
  for (const reader of ['deltalake', 'pandas', 'polars'])
    expect(sortedLines(await rowsOf(reader)), reader).toEqual(sortedLines(rows));
});

/** Runs Python with the table of blocks as `table`, and gives what it prints. */
async function withTable(out, script) {
  const start = 'import json, sys, deltalake\ntable = deltalake.DeltaTable(sys.argv[1])';
  return run(await readersPython(), ['-c', `${start}\n${script}`, join(out, 'blocks')]);
}

const oneMonth = chainTo(9);

async function inThreeCommits() {
  const out = tempPath();
  for (const end of [2, 4, 6])
    await convert(blockFile(oneMonth.slice(0, end)), out, { tables: ['blocks'], delta: true });
  return out;
}

async function expectEachRowOnce(out, blocks) {
  const [listed] = await readWith('pyarrow', [join(out, 'blocks')]);
  const wishes = [{}, { filters: [['size', '>', 0]] }];
  const found = [hashesOf(listed.rows), ...(await deltaHashes(out, ...wishes))];
  expect(found).toEqual(Array(3).fill(hashesOf(blocks)));
  expect((await verifyDataset(out)).problems).toEqual([]);
}

test("the user's properties, names and comments outlast a checkpoint, a log clean-up and our commits", async () => {
  const out = await inThreeCommits();
  await withTable(
    out,
    `table.alter.set_table_properties({"team": "risk", "delta.logRetentionDuration": "interval 0 seconds",
    "delta.enableChangeDataFeed": "true", "delta.dataSkippingStatsColumns": "number,size"}, raise_if_not_exists=False)
table.alter.set_table_name("mine")
table.alter.set_table_description("My blocks")
table.alter.set_column_metadata("hash", {"comment": "My hash"})
table.alter.add_columns(deltalake.Field("label", "string"))
table.create_checkpoint()
table.cleanup_metadata()`,
  );
  expect(readdirSync(join(out, 'blocks/_delta_log'))).not.toContain(`${'0'.repeat(20)}.json`);
  const describe = 'print(table.metadata(), table.schema().to_json(), table.protocol())';
  const sortedWords = async () => (await withTable(out, describe)).split(/[\s,{}]+/).sort();
  const before = await sortedWords();
  const winners = extend(oneMonth[4], 4, { tag: 'winner' });
  await convert(blockFile(winners), out);
  expect(await sortedWords()).toEqual(before);
  await expectEachRowOnce(out, [...oneMonth.slice(0, 5), ...winners]);
});

test.each([
  ['OPTIMIZE', 'table.optimize.compact()'],
  ['OPTIMIZE twice', 'table.optimize.compact()\ntable.optimize.z_order(["size"])'],
  ['DELETE', 'table.delete("number = 3")'],
  [
    'OPTIMIZE and VACUUM',
    'table.optimize.compact()\ntable.vacuum(0, dry_run=False, enforce_retention_duration=False)',
  ],
])('after %s, the advice leaves each row once', async (_, script) => {
  const out = await inThreeCommits();
  await withTable(out, `table.alter.set_table_description("My blocks")\n${script}`);
  await expect(convert(blockFile(oneMonth), out)).rejects.toThrow(/Move out of the dataset: .*part-.{5}-/);
  const away = tempFolder();
  for (const path of readdirSync(out, { recursive: true }).filter((each) => /part-.{5}-/.test(each))) {
    renameSync(join(out, path), join(away, basename(path)));
  }
  await convert(blockFile(oneMonth), out);
  await expectEachRowOnce(out, oneMonth);
  expect(await withTable(out, 'print(table.metadata().description)')).toBe('My blocks\n');
});

test('a constraint stops convert until it is dropped', async () => {
  const out = await inThreeCommits();
  await withTable(out, 'table.alter.add_constraint({"low": "number < 7"})');
  await expect(convert(blockFile(oneMonth), out)).rejects.toThrow('delta.constraints.low');
  await withTable(out, 'table.alter.drop_constraint("low")');
  await convert(blockFile(oneMonth), out);
  await expectEachRowOnce(out, oneMonth);
});
