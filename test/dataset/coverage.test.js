// On synthetic manifests, in which block 7 of branch "a" has the hash "a7".
import { expect, test } from 'vitest';
import { ethereum } from '../../src/chains/ethereum/chain.js';
import { DatasetCoverage } from '../../src/dataset/coverage.js';
import { coverageNotes } from '../../src/query/coverage-notes.js';

const run = (from, to, branch = 'a') => ({
  first: from,
  blocks: to - from + 1,
  parentHash: `${branch}${from - 1}`,
  lastHash: `${branch}${to}`,
});
const unplaced = (...span) => ({ ...run(...span), first: null });

function coverageOf(runsByTable, parts = []) {
  const segments = Object.entries(runsByTable).map(([table, runs]) => ({ tables: [table], runs }));
  return new DatasetCoverage({ tables: Object.keys(runsByTable), segments, parts });
}

const notesOn = (coverage, read) => coverageNotes(coverage, ethereum.tables, read);
const BOTH = { transactions: [], receipts: [] };

test("the dataset's blocks are those of any table, however they overlap", () => {
  const coverage = coverageOf({
    blocks: [run(3, 9), run(20, 22)],
    logs: [run(0, 4), run(8, 12)],
    uncles: [run(21, 21)],
  });
  expect(coverage).toMatchObject({
    blocks: 16,
    ranges: [
      { first: 0, last: 12 },
      { first: 20, last: 22 },
    ],
    gaps: [{ kind: 'missing', from: 13, to: 19 }],
  });
});

test.each([
  ['known', run],
  ['unknown', unplaced],
])('blocks of %s height are the same however they are cut, and differ by their hashes', (_, make) => {
  const notesWith = (receipts) => notesOn(coverageOf({ transactions: [make(0, 9)], receipts }), BOTH);
  expect(notesWith([make(5, 9), make(0, 4)])).toEqual([]);
  expect(notesWith([make(0, 9, 'b')])).toEqual([
    'The table receipts covers other blocks than transactions, though as many.',
  ]);
  expect(notesWith([make(2, 4)])).toEqual(["The table receipts covers only 3 of the dataset's 10 blocks."]);
});

test('unknown heights are told where they are read, or may hide a gap', () => {
  expect(notesOn(coverageOf({ blocks: [unplaced(0, 4)] }), { blocks: ['number'] })).toEqual([
    'The height is unknown, and so null, for 5 blocks.',
  ]);
  expect(notesOn(coverageOf({ blocks: [run(0, 4), unplaced(7, 8)] }), { blocks: [] })).toEqual([
    expect.stringContaining('2 unlinked runs'),
  ]);
});

test('a gap is no matter for a table that has nothing to do with blocks', () => {
  expect(notesOn(coverageOf({ blocks: [run(0, 4), run(7, 8)], scams: [] }), { scams: [] })).toEqual([]);
});

test('rows from a CSV are held against the blocks by their heights', () => {
  const notesWith = (heights) => {
    const coverage = coverageOf({ transactions: [run(0, 9)], receipts: [] }, [
      { table: 'receipts', rows: 4, heights },
    ]);
    return notesOn(coverage, BOTH);
  };
  expect(notesWith([0, 9])).toEqual([]);
  expect(notesWith([0, 3])).toEqual([
    expect.stringMatching(/^The table receipts .* 4 rows from CSV or JSON/),
  ]);
  expect(notesWith([0, 30])).toEqual([expect.stringContaining('that receipts has from CSV or JSON')]);
});

test('columns that the same rows lack share a note', () => {
  const parts = [
    { table: 'transactions', rows: 2, columns: ['hash'] },
    { table: 'transactions', rows: 3, segment: 'x' },
  ];
  expect(
    notesOn(coverageOf({ transactions: [] }, parts), { transactions: ['hash', 'value', 'month'] }),
  ).toEqual(['No value or block_timestamp came with 2 of the 5 rows in transactions.']);
});
