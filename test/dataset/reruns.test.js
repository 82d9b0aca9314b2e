import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { convert, datasetInfo, verifyDataset } from '../../src/index.js';
import { blockFile, chainTo, extend, JANUARY_2024, MAGIC, mine, record } from '../support/bitcoin.js';
import { tempFolder, tempPath } from '../support/folders.js';
import { everyRow, readFolder, snapshot } from '../support/rows.js';

const WEEK = 7 * 86_400;
const weekly = (tag) => (height) => ({ tag, time: JANUARY_2024 + height * WEEK });
const chain = chainTo(12, weekly(''));

async function converted(...runs) {
  const out = tempPath();
  let summary;
  for (const [blocks, options] of runs) summary = await convert(blockFile(blocks), out, options);
  return { out, summary };
}

async function expectSameAsFresh(out, blocks) {
  expect(await everyRow(out)).toEqual(await everyRow((await converted([blocks])).out));
  expect(await verifyDataset(out)).toMatchObject({ ok: true, notes: [] });
}

describe('running convert again', () => {
  test('with the same input changes no file', async () => {
    const { out } = await converted([chain]);
    const before = snapshot(out);
    expect((await convert(blockFile(chain), out)).blocks).toMatchObject({ converted: 0, alreadyHeld: 13 });
    expect(snapshot(out)).toEqual(before);
  });

  test('after growth adds only what is new, and keeps what the node has pruned', async () => {
    const { out, summary } = await converted([chain.slice(0, 8)], [chain.slice(6)]);
    expect(summary.blocks).toMatchObject({ converted: 5, alreadyHeld: 2, removed: 0 });
    await expectSameAsFresh(out, chain);
  });

  test('after a reorg replaces the losing blocks, though the input has only the winners', async () => {
    const winners = extend(chain[6], 7, weekly('winner'));
    const { out, summary } = await converted([chain], [winners]);
    expect(summary.blocks).toMatchObject({ converted: 7, removed: 6 });
    await expectSameAsFresh(out, [...chain.slice(0, 7), ...winners]);
  });

  test('leaves all of a reorg undone if a part that it must rewrite is damaged', async () => {
    const short = chainTo(6);
    const { out } = await converted([short.slice(3, 5)], [short]);
    const { parts } = JSON.parse(readFileSync(join(out, 'chainarrow.json')));
    writeFileSync(join(out, parts.at(-1).path), 'damaged');
    const before = snapshot(out);
    const winners = blockFile(extend(short[2], 5, { tag: 'winner' }));
    await expect(convert(winners, out)).rejects.toMatchObject({ code: 'DATASET_DAMAGED' });
    expect(snapshot(out)).toEqual(before);
  });

  test('follows a reorg back to the first branch', async () => {
    const rivals = extend(chain[8], 2, weekly('rival'));
    const { out } = await converted([chain.slice(0, 10)], [rivals], [[...chain, ...rivals]]);
    await expectSameAsFresh(out, chain);
  });

  test('with a branch of no more work changes nothing', async () => {
    const { out, summary } = await converted([chain], [extend(chain[10], 2, weekly('tie'))]);
    expect(summary.blocks).toMatchObject({ converted: 0, removed: 0, stale: 2 });
    await expectSameAsFresh(out, chain);
  });

  test('gives heights to blocks that had none, once their ancestors come', async () => {
    const old = chainTo(6, { version: 1 });
    const { out } = await converted([old.slice(4)]);
    expect(await readFolder(out, 'outputs', 'distinct block_number')).toEqual([{ block_number: null }]);
    await convert(blockFile(old.slice(0, 4)), out);
    await expectSameAsFresh(out, old);
  });

  test('joins ranges that were converted one by one', async () => {
    const { out, summary } = await converted(
      [chain, { blocks: { from: 9 } }],
      [chain, { blocks: { to: 3 } }],
    );
    expect(summary.gaps).toEqual([{ kind: 'missing', from: 4, to: 8 }]);
    await convert(blockFile(chain), out);
    await expectSameAsFresh(out, chain);
  });

  test('keeps to the tables first chosen, reorgs them without a blocks table, and fills in others on request', async () => {
    const best = [...chain.slice(0, 11), ...extend(chain[10], 3, weekly('winner'))];
    const { out } = await converted([chain, { tables: ['outputs'] }], [best]);
    expect(Object.keys((await datasetInfo(out)).tables)).toEqual(['outputs']);
    await convert(blockFile(best), out, { tables: ['blocks', 'transactions', 'inputs'] });
    await expectSameAsFresh(out, best);
  });

  test('makes a deleted part again', async () => {
    const { out } = await converted([chain]);
    const { parts } = JSON.parse(readFileSync(join(out, 'chainarrow.json')));
    rmSync(join(out, parts.at(-1).path));
    expect((await convert(blockFile(chain), out)).warnings).toEqual([
      expect.stringContaining('this part is gone'),
    ]);
    await expectSameAsFresh(out, chain);
  });

  test.each(['outputs', 'outputs/month=2024-01'])('keeps the rows of %s while it is away', async (name) => {
    const { out } = await converted([chain.slice(0, 9), { delta: true }]);
    const away = tempPath();
    renameSync(join(out, name), away);
    const before = snapshot(out);
    await expect(convert(blockFile(chain.slice(2)), out)).rejects.toMatchObject({ code: 'DATASET_DAMAGED' });
    expect(snapshot(out)).toEqual(before);
    renameSync(away, join(out, name));
    await convert(blockFile(chain.slice(9)), out);
    await expectSameAsFresh(out, chain);
  });

  test('adds new blocks beside a part that is away', async () => {
    const { out } = await converted([chain.slice(0, 10)]);
    const [month, away] = [join(out, 'outputs/month=2024-01'), tempPath()];
    renameSync(month, away);
    expect((await convert(blockFile(chain.slice(10)), out)).warnings).toEqual([
      expect.stringContaining('stays in the manifest'),
    ]);
    renameSync(away, month);
    await expectSameAsFresh(out, chain);
  });

  test('gives up a part that was emptied, and does not delete it if it turns up', async () => {
    const { out } = await converted([chain]);
    const part = join(out, JSON.parse(readFileSync(join(out, 'chainarrow.json'))).parts[0].path);
    const content = readFileSync(part);
    writeFileSync(part, '');
    await convert(blockFile(chain.slice(2)), out);
    expect((await verifyDataset(out)).problems).toEqual([]);
    mkdirSync(dirname(part), { recursive: true });
    writeFileSync(part, content);
    const [warning] = (await convert(blockFile(chain), out)).warnings;
    expect(readFileSync(warning.slice(0, warning.indexOf(': this part came back')))).toEqual(content);
    await expectSameAsFresh(out, chain);
  });

  test('as a dry run counts a reorg and writes nothing', async () => {
    const { out } = await converted([chain]);
    const before = snapshot(out);
    const summary = await convert(blockFile(extend(chain[10], 3, weekly('winner'))), out, { dryRun: true });
    expect(summary).toMatchObject({
      blocks: { converted: 3, removed: 2 },
      ranges: [{ first: 11, last: 13 }],
    });
    expect(snapshot(out)).toEqual(before);
  });
});

describe('parts', () => {
  test('lie in the UTC month of their block, also where time steps back', async () => {
    const february = Date.UTC(2024, 1, 1) / 1000;
    const times = [february - 1, february, february - 2, february + 1];
    const { out, summary } = await converted([
      extend(chain[0], 4, (height) => ({ time: times[height - 1] })),
    ]);
    expect((await readFolder(out, 'blocks', 'number, month')).map(({ month }) => month)).toEqual([
      '2024-01',
      '2024-02',
      '2024-01',
      '2024-02',
    ]);
    expect(summary.ranges).toEqual([{ first: 1, last: 4, blocks: 4 }]);
  });

  test('hold the same rows with any codec', async () => {
    const expected = await everyRow((await converted([chain])).out);
    for (const compression of ['zstd', 'lz4', 'none']) {
      expect(await everyRow((await converted([chain, { compression }])).out)).toEqual(expected);
    }
  });
});

describe('a folder is refused untouched', () => {
  test("if it holds someone else's files", async () => {
    const out = tempFolder({ 'thesis.tex': 'mine' });
    await expect(convert(blockFile(chain), out)).rejects.toMatchObject({ code: 'NOT_A_DATASET' });
    expect(Object.keys(snapshot(out))).toEqual([join(out, 'thesis.tex')]);
  });

  test('if it holds another network, or a chain from another genesis', async () => {
    const { out } = await converted([chain]);
    const before = snapshot(out);
    await expect(convert(record(chain[5], MAGIC.testnet3), out)).rejects.toMatchObject({
      code: 'DATASET_MISMATCH',
    });
    const otherGenesis = mine({ height: -1, hash: '00'.repeat(32) });
    await expect(convert(record(otherGenesis), out)).rejects.toMatchObject({ code: 'DATASET_MISMATCH' });
    expect(snapshot(out)).toEqual(before);
  });

  test.each([
    ['is not JSON', () => '{"formatVersion', 'not JSON'],
    ['lacks the table of a part', (text) => text.replace('["blocks",', '['), 'does not list that table'],
    ['points outside the folder', (text) => text.replace('"path":"', '"path":"../'), 'parts.0.path'],
  ])('if its manifest %s', async (_, edit, reason) => {
    const { out } = await converted([chain.slice(0, 2)]);
    const manifest = join(out, 'chainarrow.json');
    writeFileSync(manifest, edit(readFileSync(manifest, 'utf8')));
    const before = snapshot(out);
    await expect(convert(blockFile(chain), out)).rejects.toThrow(reason);
    expect(snapshot(out)).toEqual(before);
  });

  test('and none is made for an input with no blocks', async () => {
    const out = tempPath();
    await expect(convert(Buffer.from('nothing'), out)).rejects.toMatchObject({ code: 'UNRECOGNISED_INPUT' });
    expect(existsSync(out)).toBe(false);
  });
});
