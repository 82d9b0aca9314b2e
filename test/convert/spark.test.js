// The Node side of the PySpark job, with this test in the driver's place.

import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { CHAINS } from '../../src/chains/index.js';
import { convertOn } from '../../src/convert/convert.js';
import { attemptJob } from '../../src/convert/run-job.js';
import { SparkExecutor } from '../../src/convert/spark/executor.js';
import { receive, send } from '../../src/convert/spark/messages.js';
import { convert, verifyDataset } from '../../src/index.js';
import { blockFile, chainTo } from '../support/bitcoin.js';
import { tempPath } from '../support/folders.js';
import { everyRow } from '../support/rows.js';

/** An executor whose waves go to `answer`, along with the driver's socket. */
async function executorWith(answer, cores) {
  const server = createServer(async (socket) => {
    server.close();
    socket.on('error', () => {});
    for await (const wave of receive(socket)) {
      const fields = await answer(wave, socket);
      if (fields) send(socket, { id: wave.id, cores: 2, ...fields });
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return new SparkExecutor(connect(server.address().port, '127.0.0.1'), cores);
}

const echo = ({ batches }) => ({ outcomes: batches.map(({ jobs }) => jobs.map((job) => ({ result: job }))) });
const input = blockFile(chainTo(5));

test('attempts that Spark drops leave no rows and no files', async () => {
  const attempt = ({ batches }) =>
    Promise.all(batches.map(({ jobs }) => Promise.all(jobs.map((job) => attemptJob(CHAINS, job)))));
  const executor = await executorWith(async (wave) => {
    const [, outcomes] = [await attempt(wave), await attempt(wave), await attempt(wave)];
    return { outcomes };
  });
  const [out, expected] = [tempPath(), tempPath()];
  await convertOn(CHAINS, executor, input, out, {});
  await convert(input, expected);
  expect(await everyRow(out)).toEqual(await everyRow(expected));
  expect(await verifyDataset(out)).toMatchObject({ ok: true });
  expect(readdirSync(join(out, '_chainarrow')).sort()).toEqual(['ledgers', 'locks']);
});

test('waves overlap, fill every core, and give each job its own result', async () => {
  const waves = [];
  const executor = await executorWith((wave, socket) => void waves.push({ wave, socket }), 2);
  const jobs = Array.from({ length: 51 }, (_, work) => ({ work }));
  const results = Promise.all(jobs.map((job) => executor.run(job)));
  const answer = ({ wave, socket }) => send(socket, { id: wave.id, cores: 2, ...echo(wave) });
  await vi.waitFor(() => expect(waves).toHaveLength(3));
  answer(waves[2]);
  await vi.waitFor(() => expect(waves).toHaveLength(4));
  for (const index of [3, 0, 1]) answer(waves[index]);
  expect(await results).toEqual(jobs);
  expect(waves.map(({ wave }) => wave.batches.map((batch) => batch.jobs.length))).toEqual([
    [8, 8],
    [8, 8],
    [8, 8],
    [2, 1],
  ]);
  await executor.close();
});

test.each([
  [
    "Spark's failure",
    () => ({ error: 'no luck' }),
    { code: 'WORKER_FAILED', message: expect.stringContaining('no luck') },
  ],
  [
    "a job's failure",
    () => ({ outcomes: [[{ failure: { code: 'IO_FAILED', reason: 'full' } }]] }),
    { code: 'IO_FAILED' },
  ],
  [
    'the loss of the driver',
    (_, socket) => void socket.destroy(),
    { message: expect.stringContaining('driver has gone') },
  ],
])('%s ends the run', async (_, answer, error) => {
  await expect(convertOn(CHAINS, await executorWith(answer), input, tempPath(), {})).rejects.toMatchObject(
    error,
  );
});
