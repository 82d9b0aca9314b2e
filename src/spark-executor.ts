// The Node process on a Spark executor. It runs batch after batch, and ends with the Python worker that started it.

import { existsSync } from 'node:fs';
import { hostname } from 'node:os';
import { CHAINS } from './chains/index.js';
import type { Job, JobOutcome } from './convert/job.js';
import { attemptJob } from './convert/run-job.js';
import { openSocket, receive, type SparkTask, send } from './convert/spark/messages.js';
import { RELEASE } from './core/release.js';

async function attempt(job: Job, version: string): Promise<JobOutcome> {
  const executor = `the executor on ${hostname()}`;
  if (version !== RELEASE) {
    const reason = `The driver has chainarrow ${version}, and ${executor} has ${RELEASE}. Install the same on both.`;
    return { failure: { code: 'WORKER_FAILED', reason } };
  }
  if (job.staging && !existsSync(job.staging.folder)) {
    const reason = `${executor} cannot see this folder. Put the input and --out on storage that every machine has at the same path.`;
    return { failure: { code: 'IO_FAILED', file: job.staging.folder, reason } };
  }
  return attemptJob(CHAINS, job);
}

async function serve(): Promise<void> {
  const socket = openSocket();
  // Spark has killed the task, so nobody waits for the rest of the batch.
  socket.on('error', () => process.exit()).on('end', () => process.exit());
  for await (const { version, jobs } of receive<SparkTask>(socket)) {
    const outcomes: JobOutcome[] = [];
    for (const job of jobs) outcomes.push(await attempt(job, version));
    send(socket, outcomes);
  }
}

// A fault of ours ends the process with its stack, and Spark tries the task again.
void serve();
