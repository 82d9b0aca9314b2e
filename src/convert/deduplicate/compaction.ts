// A file that is not in order of time leaves a small part of every month in every task. These are joined before a commit.
import type { TableDeclaration } from '../../core/columns/table.js';
import { monthOfPart, UNKNOWN_MONTH } from '../../dataset/layout.js';
import type { Part } from '../../dataset/manifest.js';
import { joinBatches } from './join-batches.js';
import type { PartSql } from './part-sql.js';

const SMALL_PART_BYTES = 1024 * 1024;
/** Parts are joined in memory, where they take several times their stored size. */
const JOINED_BYTES = 8 * 1024 * 1024;

/** The small parts among `parts`, in sets that can each become one part. */
export function findSmallParts(parts: readonly Part[]): Part[][] {
  const sets: Part[][] = [];
  const open = new Map<string, { parts: Part[]; bytes: number }>();
  for (const part of parts.filter(({ bytes }) => bytes < SMALL_PART_BYTES)) {
    const kind = `${part.table} ${monthOfPart(part.path)} ${part.columns}`;
    let set = open.get(kind);
    if (!set || set.bytes > JOINED_BYTES) {
      set = { parts: [], bytes: 0 };
      open.set(kind, set);
      sets.push(set.parts);
    }
    set.parts.push(part);
    set.bytes += part.bytes;
  }
  return sets.filter(({ length }) => length > 1);
}

export async function joinSmallParts(sql: PartSql, table: TableDeclaration, parts: Part[]): Promise<Part> {
  const batches = [];
  for (const part of parts) batches.push(...(await sql.read(table, part)));
  // A row group for each small part would cost readers nearly as much as a file for each.
  return sql.stage(table, joinBatches(batches), monthOfPart(parts[0].path) ?? UNKNOWN_MONTH);
}
