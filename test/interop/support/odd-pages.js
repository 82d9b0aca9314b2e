// A table whose pages take the forms that the small samples never reach.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../../../scripts/samples/random.js';
import * as column from '../../../src/core/columns/column.js';
import { writeHashed } from '../../../src/io/durable.js';
import { encodeFile } from '../../../src/parquet/encoder/file.js';
import { batchOfRows } from '../../parquet/columns.js';
import { tempFolder } from '../../support/folders.js';
import { plainRows } from '../../support/rows.js';
import { spelled } from './readers.js';

const { boolean, bytes, decimal, int8, int32, int64, list, nullable, struct, text } = column;
const ROWS = 1500;
const FEW = { values: 'few' };
const noise = new Random('odd pages').bytes(300_000);

/** Each column, and its value in a row. */
const COLUMNS = {
  height: [nullable(int64('', { values: 'ordered' })), (row) => (row < 20 ? null : BigInt((row >> 2) - 9))],
  // Its dictionary is followed by a page that has only nulls.
  sparse: [list(nullable(int32('', FEW))), (row) => Array(100).fill(row < 800 ? null : row % 3)],
  // Pages of plain values, with one value that is larger than a page.
  script: [
    nullable(bytes()),
    (row) => (row % 7 ? noise.subarray(row, row === 99 ? undefined : row + 300) : null),
  ],
  name: [text('', FEW), (row) => ['', 'é', '🦊 fox'][row % 3]],
  wei: [nullable(decimal('', FEW)), (row) => (row % 5 ? BigInt(row % 2) - 10n ** 38n + 1n : null)],
  flags: [nullable(list(struct({ a: nullable(boolean()), b: int8() }))), flagsOf],
  nothing: [nullable(text('', FEW)), () => null],
};

function flagsOf(row) {
  if (row % 4 === 3) return null;
  return Array.from({ length: row % 4 }, (_, at) => ({ a: at ? null : row % 3 === 0, b: (row % 256) - 128 }));
}

/** One part with two row groups, and its rows as `spelled` gives them. */
export function oddPages() {
  const columns = Object.fromEntries(Object.entries(COLUMNS).map(([name, [declared]]) => [name, declared]));
  const values = Array.from({ length: ROWS }, (_, row) =>
    Object.fromEntries(Object.entries(COLUMNS).map(([name, [, valueAt]]) => [name, valueAt(row)])),
  );
  const batch = batchOfRows(columns, values);
  const folder = tempFolder();
  mkdirSync(join(folder, 'month=2024-01'));
  const fill = (output) => encodeFile(columns, [batch.slice(0, 11), batch.slice(11)], 'snappy', output);
  writeHashed(join(folder, 'month=2024-01/part-0.parquet'), fill, { sync: false });
  return { name: 'odd pages', folder, rows: plainRows(batch).map((row) => spelled(row, struct(columns))) };
}
