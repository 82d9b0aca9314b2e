// Marks in a `HeaderIndex` what the dataset has of each block.
import type { Run, Segment } from '../../../../../core/blocks.js';
import { EXISTING, type HeaderIndex, NO_VALUES, NONE, UNFILLED } from './header-index.js';
import type { StoredBlocks } from './stored-blocks.js';

export function isComplete(index: HeaderIndex, block: number, tables: readonly string[]): boolean {
  return index.existingTables[block] === (EXISTING | ((1 << tables.length) - 1));
}

/** Gives a function that marks a block as being in this segment, at a height. `wanted` are the run's tables. */
export function markerOf(
  { tables, unfilled = {} }: Segment,
  index: HeaderIndex,
  wanted: readonly string[],
): (block: number, number: number | null) => void {
  const has = wanted.reduce(
    (bits, table, bit) => (tables.includes(table) ? bits | (1 << bit) : bits),
    EXISTING,
  );
  let [told, lacking] = [0, 0];
  for (const [table, column, value] of [
    ['transactions', 'fee', 'fee'],
    ['inputs', 'spent_block_number', 'value'],
  ] as const) {
    if (!tables.includes(table) || !wanted.includes(table)) continue;
    told |= UNFILLED[table];
    if (unfilled[table]?.includes(column)) lacking |= UNFILLED[table];
    if (unfilled[table]?.includes(value)) lacking |= NO_VALUES;
  }
  if (told) told |= NO_VALUES;
  if (unfilled.inputs?.includes('witness')) lacking |= UNFILLED.witnesses;
  return (block, number) => {
    index.existingTables[block] |= has;
    index.existingNumber[block] = number ?? NONE;
    index.unfilled[block] = (index.unfilled[block] & ~told) | lacking;
  };
}

/** The newest blocks of a run, last first, as far back as the index has them. */
export function blocksOfRun({ lastHash, blocks }: Run, index: HeaderIndex): number[] {
  const found: number[] = [];
  let block = index.find(Buffer.from(lastHash, 'hex'));
  for (; block !== NONE && found.length < blocks; block = index.parentOf(block)) found.push(block);
  return found;
}

export function markRun(run: Run, lastFirst: readonly number[], mark: ReturnType<typeof markerOf>): void {
  lastFirst.forEach((block, back) => {
    mark(block, run.first === null ? null : run.first + run.blocks - 1 - back);
  });
}

/** Only the marks on inputs rule that out, and format 1, whose inputs lack the added column alone, made none. */
function mayLackWitnesses({ tables, unfilled }: Segment): boolean {
  const columns = unfilled?.inputs ?? [];
  return (
    !tables.includes('inputs') ||
    columns.includes('witness') ||
    (columns.length > 0 && !columns.includes('value'))
  );
}

/** After the scan: a segment's runs and the input's headers tell its blocks, so its ledger is seldom needed. */
export async function addExistingBlocks({ index, context, partialSizes }: StoredBlocks): Promise<void> {
  for (const segment of context.existing.segments) {
    const mark = markerOf(segment, index, context.tables);
    const found = mayLackWitnesses(segment) ? [] : segment.runs.map((run) => blocksOfRun(run, index));
    if (segment.runs.every((run, at) => found[at]?.length === run.blocks)) {
      for (const [at, run] of segment.runs.entries()) markRun(run, found[at], mark);
    } else {
      for (const { hash, parentHash, number, bits, partialSize } of await context.existing.blocksOf(
        segment,
      )) {
        const block = index.add(hash, parentHash, bits);
        mark(block, number);
        if (!partialSize) continue;
        partialSizes.set(block, partialSize);
        index.unfilled[block] |= UNFILLED.witnesses;
      }
    }
    await context.scanned(0);
  }
}
