// What the merge does to parts. The rows that it keeps are tested with each kind of input.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { parquetMetadata } from 'hyparquet';
import { expect, test } from 'vitest';
import { readManifest } from '../../src/dataset/commit.js';
import { joinBatches } from '../../src/dataset/compaction/join-batches.js';
import { convert, verifyDataset } from '../../src/index.js';
import { FolderStore } from '../../src/io/store/folder.js';
import { anyColumn, batchOf, valuesFor } from '../parquet/columns.js';
import { csvOf, hash, payment, select } from '../support/csv.js';
import { tempFolder, tempPath } from '../support/folders.js';
import { plainRows } from '../support/rows.js';

test('joined batches have the rows of their pieces', () => {
  const cases = anyColumn.chain((declared) =>
    fc.record({
      declared: fc.constant(declared),
      pieces: fc.array(fc.tuple(fc.array(valuesFor(declared)), fc.nat(3)), { minLength: 1, maxLength: 5 }),
    }),
  );
  fc.assert(
    fc.property(cases, ({ declared, pieces }) => {
      const batches = pieces.map(([values, cut]) =>
        batchOf(declared, values).slice(Math.min(cut, values.length)),
      );
      expect(joinBatches(batches).map(plainRows)).toEqual([batches.flatMap(plainRows)]);
    }),
    { numRuns: 300, seed: 1 },
  );
});

test('and stay under their limit', () => {
  const batches = [1, 2, 3, 4, 5].map((value) => batchOf({ kind: 'int32' }, Array(25).fill(value)));
  expect(joinBatches(batches, 250).map(({ numRows }) => numRows)).toEqual([50, 50, 25]);
});

test('the small parts of a month become one part with one row group', async () => {
  const rows = Array.from({ length: 20 }, (_, block) => payment(block, block));
  const files = Object.fromEntries(rows.map((row, at) => [`${at}.csv`, csvOf([row])]));
  const out = tempPath();
  await convert(tempFolder(files), out);
  const { parts } = await readManifest(new FolderStore(out));
  expect(parts.length).toBeLessThan(rows.length);
  for (const { path } of parts) {
    const { buffer } = Uint8Array.from(readFileSync(join(out, path)));
    expect(parquetMetadata(buffer).row_groups).toHaveLength(1);
  }
  expect(await select(out, 'transactions', Object.keys(rows[0]))).toEqual(rows);
});

test('a damaged part is not rewritten, which would hide the damage from verify', async () => {
  const rows = [1, 2].map((block) => payment(block, 0x1234_5678 * block, { hash: hash(block) }));
  const out = tempPath();
  await convert(Buffer.from(csvOf(rows)), out, { compression: 'none' });
  const file = join(out, (await readManifest(new FolderStore(out))).parts[0].path);
  const content = readFileSync(file);
  content[content.indexOf('12345678', 0, 'hex')] ^= 1;
  writeFileSync(file, content);

  const fuller = Buffer.from(csvOf([{ ...rows[1], nonce: 7 }]));
  await expect(convert(fuller, out)).rejects.toMatchObject({ code: 'DATASET_DAMAGED', file });
  expect((await verifyDataset(out)).problems).toEqual([expect.stringContaining('checksum differs')]);
});
