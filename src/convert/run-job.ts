import { type Chain, chainNamed } from '../core/chain.js';
import { tablesWith } from '../core/columns/variants.js';
import { ChainarrowError, explainSystemError, toProblem } from '../core/error.js';
import type { Job, JobOutcome, JobResult } from './job.js';
import { ImportSink } from './row-sink.js';
import { BatchSink, PartSink, type ReportingSink } from './sinks.js';

async function runJob(chains: readonly Chain[], job: Job): Promise<JobResult> {
  const chain = chainNamed(chains, job.chain);
  const format = (await chain.loadFormats()).find(({ name }) => name === job.format);
  if (!format) throw new Error(`${job.chain} has no format ${job.format}`);
  const tables = tablesWith(chain.tables, job.tableOptions ?? {}).filter(({ name }) =>
    job.tables.includes(name),
  );
  if ('decodeRows' in format) {
    if (!job.staging) throw new Error('imported rows need a staging folder');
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
