import { expect, test } from 'vitest';
import { alignColumns, loadCharacterWidths } from '../../src/core/align.js';

test('columns align by their width in a terminal, and numbers to the right', async () => {
  await loadCharacterWidths();
  const rows = [
    ['name', 'n'],
    ['日本', '10'],
    ['e\u0301', '200'],
    ['👩‍👩‍👧', '3'],
  ];
  expect(alignColumns(rows, 1)).toEqual(['name    n', '日本   10', 'e\u0301     200', '👩‍👩‍👧      3']);
  expect(alignColumns([])).toEqual([]);
});
