// The warnings of a merge: one for every decision that could be wrong.
import { counted, shortList } from '../../core/quantities.js';
import type { Duplicates } from './duplicates.js';
import type { OverlapResult } from './overlap.js';

const HEIGHTS_SHOWN = 5;
const HOW_TO_REPLACE =
  'The dataset keeps what it has. To replace that, convert those blocks from a node or an archive, or use a new folder.';

export function rowsOf(count: number, table: string): string {
  return `${counted(count, 'row')} of ${table}`;
}

export function staleNotice(rows: number, heights: readonly number[], table: string): string {
  const blocks = `${heights.length === 1 ? 'block' : 'blocks'} ${shortList(heights, HEIGHTS_SHOWN)}`;
  const why = `the dataset has another hash for ${blocks}, as after a reorg or on another network`;
  return `left out ${rowsOf(rows, table)}: ${why}. ${HOW_TO_REPLACE}`;
}

export function absentNotice(rows: number, table: string): string {
  return `${rowsOf(rows, table)} that the dataset's blocks of the same heights do not have, as after a reorg or on another network.`;
}

function conflictNotices({ conflicting, rejected, example }: OverlapResult, table: string): string[] {
  if (rejected === 0) {
    return [...conflicting].map(
      ([column, rows]) =>
        `the dataset had another ${column} in ${rowsOf(rows, table)}. It now has this file's.`,
    );
  }
  const columns = [...conflicting.keys()].join(', ');
  const first = example === undefined ? '' : ` (first at ${example})`;
  return [
    `left out ${rowsOf(rejected, table)} for which the dataset has another ${columns}${first}. ${HOW_TO_REPLACE}`,
  ];
}

/** `rowsLeft` is how many rows of the source were new. A source with none is plainly one that was given before. */
export function mergeNotices(
  { differing, kept }: Duplicates,
  shared: OverlapResult,
  table: string,
  rowsLeft: number,
): string[] {
  const rounded = Math.max(shared.rounded, shared.refined);
  const ofNewSource = [
    differing > 0 && `left out ${rowsOf(differing, table)} that another row gives again with other values.`,
    kept > 0 &&
      `kept ${rowsOf(kept, table)} equal to an earlier row. With no hash or index to tell, each counts as one of its own.`,
    shared.alike > 0 &&
      `left out ${rowsOf(shared.alike, table)} equal to rows that the dataset has. With no hash or index to tell, they ` +
        'count as the same. If the files are pieces of one export, join them and convert the whole.',
  ];
  return [
    ...(rowsLeft > 0 ? ofNewSource : []),
    rounded > 0 &&
      `took ${rowsOf(rounded, table)} for rows that the dataset has, though one copy has lost digits. The fuller value is kept.`,
    ...conflictNotices(shared, table),
  ].filter((notice) => notice !== false);
}
