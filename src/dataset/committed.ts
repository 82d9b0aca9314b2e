// Reads a dataset's parts for a writer.
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Segment } from '../core/blocks.js';
import { ChainarrowError } from '../core/error.js';
import { sha256Hex } from '../io/durable.js';
import { decodeParquet } from '../parquet/wasm.js';
import { ledgerPath, STAGING_FOLDER, stagedName } from './layout.js';
import { Ledger, readLedger } from './ledger.js';
import type { Part } from './manifest.js';

/** Where a file of a draft lies: in the staging folder until its commit, and then at its path. */
function locate(folder: string, path: string): string {
  const staged = join(folder, STAGING_FOLDER, stagedName(path));
  return existsSync(staged) ? staged : join(folder, path);
}

/** The ledger of a segment, committed or not. */
export async function readDraftLedger(folder: string, segment: Segment): Promise<Ledger> {
  const path = ledgerPath(segment.id);
  const file = locate(folder, path);
  if (file === join(folder, path)) return readLedger(folder, segment);
  return Ledger.fromBytes(await readFile(file));
}

export function damagedPart(file: string, cause?: unknown): ChainarrowError {
  const reason = 'this part is damaged. Delete it and run convert again with the input that it came from.';
  return new ChainarrowError('DATASET_DAMAGED', reason, { file, cause });
}

/** Damaged rows that went into a new part would get a good checksum, and `verify` could no longer find them. */
export async function readIntact(folder: string, part: Part): Promise<Uint8Array> {
  const file = locate(folder, part.path);
  const bytes = await readFile(file);
  if (sha256Hex(bytes) !== part.sha256) throw damagedPart(file);
  return bytes;
}

/** The values that a column of text has in some parts, without null. */
export async function distinctTexts(
  folder: string,
  parts: readonly Part[],
  column: string,
): Promise<Set<string>> {
  const values = new Set<string>();
  for (const part of parts) {
    const rows = decodeParquet(await readIntact(folder, part), join(folder, part.path));
    for (const value of rows.getChild(column) ?? []) if (value !== null) values.add(value);
  }
  return values;
}
