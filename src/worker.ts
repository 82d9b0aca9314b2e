import { parentPort } from 'node:worker_threads';
import { CHAINS } from './chains/index.js';
import type { Job } from './convert/job.js';
import { attemptJob } from './convert/run-job.js';

parentPort?.on('message', async (job: Job) => {
  const outcome = await attemptJob(CHAINS, job);
  const buffers =
    'result' in outcome ? outcome.result.batches.map(({ ipc }) => ipc.buffer as ArrayBuffer) : [];
  parentPort?.postMessage(outcome, buffers);
});
