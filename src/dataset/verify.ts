import { type Coverage, describeGap } from '../core/blocks.js';
import { ChainarrowError, throwIfAborted } from '../core/error.js';
import { sha256Hex } from '../io/durable.js';
import type { Store } from '../io/store/store.js';
import { countParquetRows } from '../parquet/wasm.js';
import { readManifest } from './commit.js';
import { DatasetCoverage } from './coverage.js';
import { checkDeltaLogs } from './delta/verify.js';
import { PART_PATH } from './layout.js';
import { readLedger } from './ledger.js';
import type { Manifest, Part } from './manifest.js';

export interface Verification extends Coverage {
  /** True if there are no `problems`. Missing blocks are none: the input may never have had them. */
  ok: boolean;
  parts: number;
  problems: string[];
  notes: string[];
}

export interface VerifyOptions {
  signal?: AbortSignal;
  onProgress?: (progress: { bytes: number; totalBytes: number }) => void;
}

const HIDDEN_FROM_READERS = /\/[._]/;
const REBUILD = 'run convert again with the same input';

async function checkPart(store: Store, part: Part): Promise<string | undefined> {
  const [file, bytes] = [store.locate(part.path), await store.read(part.path)];
  if (!bytes) return `${file}: missing, with its ${part.rows} rows. To get them back, ${REBUILD}.`;
  const damaged = (found: string): string => `${file}: damaged (${found}). Delete it and ${REBUILD}.`;
  if (bytes.length !== part.bytes)
    return damaged(`${bytes.length} bytes, and the manifest says ${part.bytes}`);
  if (sha256Hex(bytes) !== part.sha256) return damaged("its checksum differs from the manifest's");
  const rows = await countParquetRows(new Blob([bytes]));
  return rows === part.rows ? undefined : damaged(`${rows} rows, and the manifest says ${part.rows}`);
}

/** The manifest's runs give the parent links, so they are compared with the ledgers, and those with the parts. */
async function checkSegments(store: Store, manifest: Manifest): Promise<string[]> {
  const rowsOfParts = new Map(manifest.parts.map((part) => [`${part.segment} ${part.table}`, part.rows]));
  const problems: string[] = [];
  for (const segment of manifest.segments) {
    try {
      const ledger = await readLedger(store, segment);
      if (JSON.stringify(ledger.runs()) !== JSON.stringify(segment.runs)) {
        problems.push(`The manifest and the ledger of segment ${segment.id} list different blocks.`);
      }
      const totals = ledger.tables.map(() => 0);
      for (let block = 0; block < ledger.length; block++) {
        for (const [table, rows] of ledger.rows(block).entries()) totals[table] += rows;
      }
      for (const table of segment.tables) {
        const [listed, expected] = [
          rowsOfParts.get(`${segment.id} ${table}`) ?? 0,
          totals[ledger.tables.indexOf(table)],
        ];
        if (listed !== expected) {
          problems.push(
            `The manifest lists ${listed} rows of ${table} for segment ${segment.id}, which has ${expected}.`,
          );
        }
      }
    } catch (error) {
      if (!(error instanceof ChainarrowError)) throw error;
      problems.push(error.message);
    }
  }
  return problems;
}

/** Our queries follow the manifest, but Spark or pandas read whatever lies in a table's folder. */
async function findStrays(store: Store, manifest: Manifest): Promise<string[]> {
  const committed = new Set(manifest.parts.map((part) => part.path));
  const files = await Promise.all(manifest.tables.map(async (table) => (await store.list(table)) ?? []));
  return files
    .flat()
    .filter((path) => !committed.has(path) && !HIDDEN_FROM_READERS.test(path))
    .map((path) => {
      const remedy = PART_PATH.test(path)
        ? 'A run was cut off, and the next convert removes it.'
        : 'Move it away.';
      return `${store.locate(path)}: not in the manifest, but other tools would read it as rows. ${remedy}`;
    });
}

export async function verifyDataset(store: Store, options: VerifyOptions): Promise<Verification> {
  const manifest = await readManifest(store);
  const problems = [
    ...(await findStrays(store, manifest)),
    ...(await checkSegments(store, manifest)),
    ...(await checkDeltaLogs(store, manifest)),
  ];
  const totalBytes = manifest.parts.reduce((total, part) => total + part.bytes, 0);
  let bytes = 0;
  for (const part of manifest.parts) {
    throwIfAborted(options.signal);
    const problem = await checkPart(store, part);
    if (problem) problems.push(problem);
    bytes += part.bytes;
    options.onProgress?.({ bytes, totalBytes });
  }

  const notes: string[] = [];
  if ((await readManifest(store)).commit !== manifest.commit) {
    notes.push('A convert changed the dataset meanwhile. Verify again when it has ended.');
  }
  const coverage = new DatasetCoverage(manifest);
  const { ranges, gaps } = coverage;
  const everyGap = [...gaps, ...manifest.tables.flatMap((table) => coverage.of(table).gaps)];
  for (const gap of new Set(everyGap.filter(({ kind }) => kind !== 'missing').map(describeGap))) {
    problems.push(`Parent links: ${gap}.`);
  }
  notes.push(...coverage.shortfalls().values());
  return { ok: problems.length === 0, parts: manifest.parts.length, problems, notes, ranges, gaps };
}
