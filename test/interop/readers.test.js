// Other programs read each table's folder, Delta log and all, and find the rows that the decoder made.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { CHAINS } from '../../src/chains/index.js';
import { chainNamed } from '../../src/core/chain.js';
import { convert } from '../../src/index.js';
import { tempPath } from '../support/folders.js';
import { PUBLISHED, treeFingerprint } from '../support/hadoopcryptoledger.js';
import { readAll, readFolder } from '../support/rows.js';
import { oddPages } from './support/odd-pages.js';
import { readWith, sortedLines, spelled } from './support/readers.js';

const SAMPLES = fileURLToPath(new URL('../../data-samples', import.meta.url));
const BITCOIN = 'bitcoin/blocks';
const ETHEREUM = 'ethereum/synthetic-00000-6923950f-noproofs.ere';
const FEW = { tables: ['hcl_blocks'], blocks: { to: 3 } };

/**
 * Each input, its options, and the published listing of each nested table. The first four fill every table. With
 * `earlier`, a first run has these options, so that parts from our encoder and from parquet-wasm share a folder.
 */
const DATASETS = [
  [
    BITCOIN,
    { earlier: { compression: 'zstd', blocks: { to: 60 } }, compression: 'snappy' },
    { hcl_blocks: 'bitcoin.block (readAuxPOW=false,enrich=false)', hcl_transactions: 'bitcoin.transaction' },
  ],
  [ETHEREUM, { enrich: true }, { hcl_blocks: 'ethereum.block (enrich=true)' }],
  ['algorand', {}, {}],
  ['scams.json', { chain: 'ethereum', tables: ['scams'] }, {}],
  [ETHEREUM, { ...FEW, compression: 'lz4' }, { hcl_blocks: 'ethereum.block (enrich=false)' }],
  [
    BITCOIN,
    { ...FEW, enrich: true, compression: 'none' },
    { hcl_blocks: 'bitcoin.block (readAuxPOW=false,enrich=true)' },
  ],
  [BITCOIN, { ...FEW, readAuxPow: true }, { hcl_blocks: 'bitcoin.block (readAuxPOW=true,enrich=false)' }],
  [
    BITCOIN,
    { ...FEW, readAuxPow: true, enrich: true },
    { hcl_blocks: 'bitcoin.block (readAuxPOW=true,enrich=true)' },
  ],
];

const tables = [];

beforeAll(async () => {
  for (const [
    sample,
    { chain = sample.split('/')[0], compression, earlier, ...chosen },
    listings,
  ] of DATASETS) {
    const [input, dataset, twin] = [join(SAMPLES, sample), tempPath(), tempPath()];
    const declared = chainNamed(CHAINS, chain).tables;
    const options = { tables: declared.map(({ name }) => name), ...chosen };
    if (earlier) await convert(input, dataset, { ...options, ...earlier });
    await convert(input, dataset, { ...options, compression, delta: true });
    await convert(input, twin, { ...options, compression: 'zstd' });
    const decoded = await readAll(input, options);
    for (const { name, columns, byMonth } of declared.filter((table) => decoded[table.name])) {
      const rows = decoded[name].map((row) => spelled(row, { kind: 'struct', fields: columns }));
      tables.push({
        dataset,
        twin,
        name,
        folder: join(dataset, name),
        rows,
        byMonth,
        listing: listings[name],
      });
    }
  }
  expect(tables).toHaveLength(22);
});

/** Filters that a reader can answer from the bounds in a footer, or from a dictionary. */
const FILTERS = [
  ['outputs', 'block_number', '=', 300],
  ['outputs', 'type', '=', 'witness_v1_taproot'],
  ['blocks', 'number', '>', 670],
  ['peer_connections', 'direction', '=', 'in'],
  ['odd pages', 'height', '=', -4],
  ['odd pages', 'height', '>', 364],
  ['odd pages', 'name', '=', '🦊 fox'],
];

function filtered(table, [column, sign, value]) {
  const meets = (cell) => (sign === '=' ? cell === String(value) : cell !== null && Number(cell) > value);
  const rows = table.rows.filter((row) => meets(row[column]));
  expect(rows.length, column).toBeGreaterThan(0);
  const folder = `${table.folder}?${JSON.stringify({ filters: [[column, sign, value]] })}`;
  return { ...table, name: `${table.name} where ${column} ${sign} ${value}`, folder, rows };
}

test.each(['spark', 'pyarrow', 'pandas', 'polars', 'deltalake'])('%s reads exact values', async (reader) => {
  const whole = reader === 'deltalake' ? tables : [...tables, { ...oddPages(), byMonth: true }];
  const parts = FILTERS.flatMap(([name, ...filter]) => {
    const table = whole.find((candidate) => candidate.name === name);
    return table ? [filtered(table, filter)] : [];
  });
  const requests = [...whole, ...parts];
  const found = await readWith(
    reader,
    requests.map(({ folder }) => folder),
  );
  for (const [index, { name, rows, byMonth, listing }] of requests.entries()) {
    const stored = found[index].rows.map(({ month, ...row }) => {
      expect(month ?? 'none').toMatch(byMonth ? /^\d{4}-\d\d$/ : 'none');
      return row;
    });
    expect(sortedLines(stored), name).toEqual(sortedLines(rows));
    if (reader !== 'spark' || !listing) continue;
    const printed = found[index].tree.trim().split('\n').slice(1);
    expect(treeFingerprint(printed.map((line) => line.replace(/ \(\w+ = \w+\)$/, ''))), listing).toBe(
      PUBLISHED[listing],
    );
  }
});

test('DuckDB finds every row, with the values that it finds in zstd parts', async () => {
  for (const { dataset, twin, name, rows } of tables) {
    const found = await readFolder(dataset, name);
    expect(found, name).toHaveLength(rows.length);
    expect(found, name).toEqual(await readFolder(twin, name));
  }
});
