import { z } from 'zod';
import type { Segment } from '../core/blocks.js';
import { ChainarrowError, checkLocalPath } from '../core/error.js';
import type { Store } from '../io/store/store.js';
import { COMPRESSIONS, type Compression } from '../parquet/compression.js';
import { MANIFEST_FILE, PART_PATH, SEGMENT_ID } from './layout.js';

export const FORMAT_VERSION = 1;

/** One Parquet file. */
export interface Part {
  table: string;
  /** Under the dataset's folder, with forward slashes. */
  path: string;
  rows: number;
  bytes: number;
  sha256: string;
  /** Absent where the rows did not come from whole blocks. */
  segment?: string;
  /** The columns that hold any value. Absent where whole blocks gave all that there is. */
  columns?: string[];
  /** The lowest and the highest block, in a part with no segment whose rows all name theirs. */
  heights?: [first: number, last: number];
}

/** The choices that a dataset remembers for later runs. */
export interface DatasetOptions {
  /** Those that its chain declares as remembered. */
  [option: string]: unknown;
  compression?: Compression;
  /** Set if each table has a Delta log. */
  delta?: boolean;
  /** Set if the tables were chosen by name, so that a later run adds no others unasked. */
  tables?: readonly string[];
}

export interface Manifest {
  formatVersion: typeof FORMAT_VERSION;
  chain: string;
  network: string;
  /** Counts up from 1. */
  commit: number;
  options: DatasetOptions;
  /** Every table of the dataset, with or without rows. */
  tables: string[];
  segments: Segment[];
  parts: Part[];
}

export type Contents = Omit<Manifest, 'formatVersion' | 'commit'>;

/** A manifest with the bytes of its file, by which a later commit is told from it. */
export interface Commit {
  readonly manifest: Manifest;
  readonly bytes: Buffer;
}

const count = z.int().nonnegative();

const commonOptionsShape = z
  .looseObject({ compression: z.enum(COMPRESSIONS), delta: z.boolean(), tables: z.array(z.string()) })
  .partial();
export const COMMON_OPTIONS = Object.keys(commonOptionsShape.shape);

function shapeOf(object: typeof z.strictObject): z.ZodType<Manifest> {
  return object({
    formatVersion: z.literal(FORMAT_VERSION),
    chain: z.string(),
    network: z.string(),
    commit: count,
    options: commonOptionsShape,
    tables: z.array(z.string().regex(/^\w+$/)),
    segments: z.array(
      object({
        id: z.string().regex(SEGMENT_ID),
        month: z.string().regex(/^\d{4}-\d\d$/),
        tables: z.array(z.string()),
        runs: z.array(
          object({ first: count.nullable(), blocks: count, parentHash: z.hex(), lastHash: z.hex() }),
        ),
        ledgerSha256: z.hex(),
      }),
    ),
    parts: z.array(
      object({
        table: z.string(),
        // A path of any other form could lead a reader, or a clean-up, out of the dataset.
        path: z.string().regex(PART_PATH),
        rows: count,
        bytes: count,
        sha256: z.hex(),
        segment: z.string().optional(),
        columns: z.array(z.string()).optional(),
        heights: z.tuple([count, count]).optional(),
      }),
    ),
  });
}

/** A later release may add fields to format 1. A reader can do without them, but a writer would lose them. */
const SHAPES = { read: shapeOf(z.object), write: shapeOf(z.strictObject) };
type Purpose = keyof typeof SHAPES;

export function fromLaterRelease(found: string, file: string): ChainarrowError {
  const reason = `a later chainarrow has written to this dataset: it has ${found}. Upgrade chainarrow to add to it.`;
  return new ChainarrowError('DATASET_MISMATCH', reason, { file });
}

function parseManifest(text: string, file: string, purpose: Purpose): Manifest {
  const damaged = (detail: string): ChainarrowError =>
    new ChainarrowError(
      'DATASET_DAMAGED',
      `the manifest is damaged (${detail}). Restore it from a copy, or convert into a new folder.`,
      { file },
    );
  let json: { formatVersion?: unknown } | null;
  try {
    json = JSON.parse(text);
  } catch {
    throw damaged('it is not JSON');
  }
  const version = json?.formatVersion;
  if (typeof version === 'number' && version > FORMAT_VERSION) {
    const reason = `the dataset has format ${version}, and this chainarrow reads up to ${FORMAT_VERSION}. Upgrade chainarrow.`;
    throw new ChainarrowError('DATASET_MISMATCH', reason, { file });
  }
  const parsed = SHAPES[purpose].safeParse(json);
  if (!parsed.success) {
    const [issue] = parsed.error.issues;
    if (issue.code === 'unrecognized_keys') throw fromLaterRelease(`the field "${issue.keys[0]}"`, file);
    throw damaged(`${issue.path.join('.')}: ${issue.message}`);
  }
  const { tables, parts } = parsed.data;
  const stray = parts.find(({ table }) => !tables.includes(table));
  if (stray) throw damaged(`it has a part of ${stray.table}, and does not list that table`);
  return parsed.data;
}

/** Undefined if there is no manifest. `last` comes back if it is still the latest, as comparing is much quicker than parsing. */
export async function findCommit(store: Store, purpose: Purpose, last?: Commit): Promise<Commit | undefined> {
  const bytes = await store.read(MANIFEST_FILE);
  if (!bytes) return undefined;
  if (last?.bytes.equals(bytes)) return last;
  return { bytes, manifest: parseManifest(bytes.toString(), store.locate(MANIFEST_FILE), purpose) };
}

export async function readCommit(store: Store, last?: Commit): Promise<Commit> {
  const commit = await findCommit(store, 'read', last);
  if (commit) return commit;
  const exists = (await store.sizeOf('')) !== undefined;
  if (!exists) checkLocalPath(store.name, 'folder', 'NOT_A_DATASET');
  const found = exists ? `this is not a dataset: it has no ${MANIFEST_FILE}` : 'no such folder';
  const reason = `${found}. Make a dataset with "chainarrow convert <input> --out DIR".`;
  throw new ChainarrowError('NOT_A_DATASET', reason, { file: store.name });
}

export async function readManifest(store: Store): Promise<Manifest> {
  return (await readCommit(store)).manifest;
}

/** One line for each segment and part: compact, and still fit for grep and diff. */
export function formatManifest(manifest: Manifest): string {
  const { formatVersion, chain, network, commit, options, tables, segments, parts } = manifest;
  const head = { formatVersion, chain, network, commit, options, tables };
  const lines = (items: object[]): string => items.map((item) => `\n    ${JSON.stringify(item)}`).join(',');
  const fields = Object.entries(head).map(([key, value]) => `  "${key}": ${JSON.stringify(value)},\n`);
  return `{\n${fields.join('')}  "segments": [${lines(segments)}\n  ],\n  "parts": [${lines(parts)}\n  ]\n}\n`;
}
