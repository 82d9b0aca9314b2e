// Rewrites a segment from its own parts, so it works after the input that it came from has been pruned.
import { join } from 'node:path';
import { makeData, RecordBatch, Struct } from 'apache-arrow';
import type { BlockIdentity, Segment } from '../core/blocks.js';
import { arrowType } from '../core/columns/arrow.js';
import type { TableDeclaration } from '../core/columns/table.js';
import { Int64Builder } from '../core/columns/wide-builders.js';
import type { Revision } from '../core/format.js';
import { decodeParquet } from '../parquet/wasm.js';
import { readIntact } from './committed.js';
import { blockColumnsOf } from './imported.js';
import { Ledger } from './ledger.js';
import type { Part } from './manifest.js';
import { type Staged, type Staging, stageSegment } from './staging.js';

/** For each block of a ledger, what it becomes: undefined if it goes. */
export type Fates = (BlockIdentity | undefined)[];

/** Undefined if the revision leaves every block as it is. */
export function fatesOf(ledger: Ledger, revision: Revision): Fates | undefined {
  let changed = false;
  const fates = Array.from(ledger, (block) => {
    const verdict = revision.revise(block);
    changed ||= verdict !== undefined;
    return verdict === 'remove' ? undefined : { ...block, ...verdict };
  });
  return changed ? fates : undefined;
}

async function readPart(folder: string, part: Part): Promise<RecordBatch> {
  const bytes = await readIntact(folder, part);
  return decodeParquet(bytes, join(folder, part.path), { batchSize: part.rows }).batches[0];
}

function withHeights(batch: RecordBatch, table: TableDeclaration, rows: number[], fates: Fates): RecordBatch {
  const name = blockColumnsOf(table).height;
  if (name === undefined || table.columns[name].kind !== 'int64') return batch;
  const heights = new Int64Builder(name, arrowType(table.columns[name]));
  fates.forEach((block, index) => {
    for (let row = 0; row < rows[index]; row++) heights.appendOrNull(block ? block.number : 0);
  });
  const { schema, data, numRows } = batch;
  const children = data.children.map((child, at) =>
    schema.fields[at].name === name ? heights.toData(false) : child,
  );
  return new RecordBatch(schema, makeData({ type: new Struct(schema.fields), length: numRows, children }));
}

/** The stretches of rows whose blocks stay. */
function keptRanges(rows: number[], fates: Fates): [start: number, end: number][] {
  const ranges: [number, number][] = [];
  let start = 0;
  fates.forEach((block, index) => {
    const end = start + rows[index];
    const last = ranges.at(-1);
    if (block && last?.[1] === start) last[1] = end;
    else if (block && end > start) ranges.push([start, end]);
    start = end;
  });
  return ranges;
}

export interface ExistingSegment {
  folder: string;
  segment: Segment;
  ledger: Ledger;
  parts: readonly Part[];
  tables: readonly TableDeclaration[];
}

/** Stages what is left of a segment, which may be nothing. */
export async function restage(held: ExistingSegment, fates: Fates, staging: Staging): Promise<Staged> {
  const rowsOfBlocks = fates.map((_, index) => held.ledger.rows(index));
  const ledger = new Ledger(held.ledger.tables);
  fates.forEach((block, index) => {
    if (block) ledger.add(block, rowsOfBlocks[index]);
  });
  if (ledger.length === 0) return { segments: [], parts: [] };

  const tables = [];
  for (const table of held.tables.filter(({ name }) => held.segment.tables.includes(name))) {
    const part = held.parts.find((candidate) => candidate.table === table.name);
    const column = ledger.tables.indexOf(table.name);
    const rows = rowsOfBlocks.map((counts) => counts[column]);
    const batch = part && withHeights(await readPart(held.folder, part), table, rows, fates);
    tables.push({
      table,
      batches: batch ? keptRanges(rows, fates).map((range) => batch.slice(...range)) : [],
    });
  }
  return stageSegment(staging, held.segment.month, ledger, tables);
}
