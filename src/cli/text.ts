// Numbers, sizes and lists as a terminal shows them.

import { type Coverage, describeGap } from '../core/blocks.js';
import { UNKNOWN_NETWORK } from '../core/chain.js';
import { counted } from '../core/quantities.js';
import { countUnknownHeights } from '../dataset/coverage.js';

export { counted, formatBytes, formatCount } from '../core/quantities.js';

const ITEMS_SHOWN = 10;

/** File names and data may hold escape sequences, which a terminal would obey. */
export function printable(text: string): string {
  return text.replace(
    /(?!\n)\p{Cc}/gu,
    (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

export function chainAndNetwork({ chain, network }: { chain: string; network: string }): string {
  return network === UNKNOWN_NETWORK || network === '' ? chain : `${chain} ${network}`;
}

export function formatDuration(seconds: number): string {
  if (seconds < 10) return `${seconds.toFixed(1)} s`;
  if (seconds < 90) return `${Math.round(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 90 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Lines of aligned columns. Those from `firstNumeric` on align to the right. */
export function alignColumns(rows: string[][], firstNumeric = Number.POSITIVE_INFINITY): string[] {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column].length))) ?? [];
  const pad = (cell: string, column: number): string =>
    column >= firstNumeric ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}

function shortList(items: string[], separator: string): string {
  const more =
    items.length > ITEMS_SHOWN ? [`and ${items.length - ITEMS_SHOWN} more (--json lists all)`] : [];
  return [...items.slice(0, ITEMS_SHOWN), ...more].join(separator);
}

export function coverageLines({ ranges, gaps }: Coverage): string[] {
  const known = ranges.filter(({ first }) => first !== null);
  const heights = known.map(({ first, last }) => (first === last ? `${first}` : `${first} to ${last}`));
  const unknown = ranges.filter(({ first }) => first === null);
  const unplaced = countUnknownHeights({ ranges, gaps });
  return [
    known.length > 0 && `Heights: ${shortList(heights, ', ')}`,
    unplaced > 0 &&
      `Of unknown height: ${counted(unplaced, 'block')}, in ${counted(unknown.length, 'unlinked run')}`,
    gaps.length > 0 && `Gaps:\n  ${shortList(gaps.map(describeGap), '\n  ')}`,
  ].filter((line) => line !== false);
}

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2));
}
