import { describe, expect, test } from 'vitest';
import { compactDataset, convert, verifyDataset } from '../../src/index.js';
import { blockFile, chainTo, extend } from '../support/bitcoin.js';
import { tempPath } from '../support/folders.js';
import { everyRow, snapshot } from '../support/rows.js';

const chain = chainTo(9);

async function converted(runs, options) {
  const out = tempPath();
  for (const blocks of runs) await convert(blockFile(blocks), out, options);
  return out;
}

describe('compact', () => {
  test('joins the parts of a month, changes no row, and leaves a reorg possible', async () => {
    const out = await converted(
      chain.slice(1).map((block) => [block]),
      { delta: true },
    );
    const rows = await everyRow(out);
    expect(await compactDataset(out)).toMatchObject({
      before: { parts: 36 },
      after: { parts: 4 },
      commits: 1,
    });
    expect(await everyRow(out)).toEqual(rows);
    const files = snapshot(out);
    expect(await compactDataset(out)).toMatchObject({ commits: 0 });
    expect(snapshot(out)).toEqual(files);

    const winners = extend(chain[5], 6, { tag: 'winner' });
    await convert(blockFile(winners), out);
    expect(await everyRow(out)).toEqual(
      await everyRow(await converted([[...chain.slice(1, 6), ...winners]])),
    );
    expect(await verifyDataset(out)).toMatchObject({ ok: true });
  });
});
