// A job is a task with all that is needed to run it elsewhere: on a thread, or in another process.
import { type Chain, chainNamed } from '../core/chain.js';
import { type TableOptions, tablesWith } from '../core/columns/variants.js';
import { ChainarrowError, explainSystemError, type Place, type Problem, toProblem } from '../core/error.js';
import type { Staged, Staging } from '../dataset/staging.js';
import { ImportSink } from './row-sink.js';
import { BatchSink, PartSink, type ReportingSink } from './sinks.js';
import type { RowsLeftOut } from './tally.js';

/** Plain JSON. */
export interface Job {
  chain: string;
  format: string;
  work: unknown;
  tables: readonly string[];
  tableOptions?: TableOptions;
  skipDamaged: boolean;
  /** Where to write Parquet parts. Without it the rows come back as Arrow. */
  staging?: Staging;
  /** Set if the whole plan takes less time than starting a thread does. */
  isSmall?: boolean;
}

/** Plain JSON, apart from `batches`. */
export interface JobResult extends Staged {
  blocks: number;
  /** Loose rows are not among them, as only the merge knows which are new. */
  rows: Record<string, number>;
  rowsLeftOut: Partial<RowsLeftOut>;
  /** Each is an Arrow IPC stream. */
  batches: { table: string; ipc: Uint8Array }[];
  warnings: (Place & { reason: string })[];
  /** Without `skipDamaged` there is at most one, and the job holds the blocks before it. */
  damaged: Problem[];
}

export type JobOutcome = { result: JobResult } | { failure: Problem };

/** A job that an executor has taken, and the way to answer its caller. */
export interface Order {
  job: Job;
  resolve(result: JobResult): void;
  reject(error: unknown): void;
}

/** What the jobs of a closed executor are rejected with. */
export function stopped(): ChainarrowError {
  return new ChainarrowError('ABORTED', 'Stopped on request.');
}

export interface Executor {
  /** How many jobs run at a time. */
  readonly concurrency: number;
  /** A hint that jobs are coming for this much input, so that it can start up while they are planned. */
  expect?(bytes: number): void;
  run(job: Job): Promise<JobResult>;
  /** Stops at once. Unfinished jobs are rejected. */
  close(): Promise<void>;
}

async function runJob(chains: readonly Chain[], job: Job): Promise<JobResult> {
  const chain = chainNamed(chains, job.chain);
  const format = (await chain.loadFormats()).find(({ name }) => name === job.format);
  if (!format) throw new Error(`${job.chain} has no format ${job.format}`);
  const tables = tablesWith(chain.tables, job.tableOptions ?? {}).filter(({ name }) =>
    job.tables.includes(name),
  );
  if ('decodeRows' in format) {
    if (!job.staging) throw new Error('loose rows need a staging folder');
    const rows = new ImportSink(tables, job.skipDamaged, job.staging);
    return finish(format.decodeRows(job.work, rows), rows);
  }
  const sink = job.staging
    ? new PartSink(tables, job.skipDamaged, job.staging)
    : new BatchSink(tables, job.skipDamaged);
  return finish(format.decode(job.work, sink), sink);
}

async function finish(decoding: Promise<void>, sink: ReportingSink): Promise<JobResult> {
  try {
    await decoding;
  } catch (error) {
    if (!sink.stoppedAt(error)) throw error;
  }
  return sink.finish();
}

/** Decoders reuse their buffers, so the jobs on one thread take turns, whichever run they belong to. */
let lastJob: Promise<unknown> = Promise.resolve();

/** Expected failures come back as data. A fault of ours is thrown, with its stack. */
export async function attemptJob(chains: readonly Chain[], job: Job): Promise<JobOutcome> {
  const result = lastJob.then(() => runJob(chains, job));
  lastJob = result.catch(() => {});
  try {
    return { result: await result };
  } catch (thrown) {
    const error = explainSystemError(thrown);
    if (error instanceof ChainarrowError) return { failure: toProblem(error) };
    throw error;
  }
}
