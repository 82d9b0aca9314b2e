import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { explainSystemError } from '../../core/error.js';
import { makeFolder } from '../../io/durable.js';

const inUse = new Set<string>();

function removeAll(): void {
  for (const folder of inUse) removeSpillFolder(folder);
}

/** A new path under `parent`. DuckDB makes the folder when it first spills; it goes at the latest on exit. */
export function newSpillFolder(parent: string = tmpdir()): string {
  try {
    makeFolder(parent);
  } catch (error) {
    throw explainSystemError(error, parent);
  }
  const folder = resolve(parent, `chainarrow-spill-${randomUUID()}`);
  if (inUse.size === 0) process.on('exit', removeAll);
  inUse.add(folder);
  return folder;
}

export function removeSpillFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  inUse.delete(folder);
  if (inUse.size === 0) process.off('exit', removeAll);
}
