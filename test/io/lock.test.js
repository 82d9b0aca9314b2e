import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { lockDataset } from '../../src/io/store/lock.js';
import { tempFolder } from '../support/folders.js';

const system = vi.hoisted(() => ({ hasProc: true }));
vi.mock('node:fs/promises', async (importOriginal) => {
  const fs = await importOriginal();
  const readFile = (path, ...rest) =>
    fs.readFile(!system.hasProc && path.startsWith('/proc/') ? `/no${path}` : path, ...rest);
  return { ...fs, readFile };
});

/** A dataset folder with another writer's note: ours, with `changes`. */
async function lockedBy(changes, ageSeconds = 0) {
  const dataset = tempFolder();
  const lock = await lockDataset(dataset);
  const folder = join(dataset, '_chainarrow/locks');
  const note = JSON.parse(readFileSync(join(folder, readdirSync(folder)[0])));
  await lock.release();
  writeFileSync(join(folder, 'other.json'), JSON.stringify({ ...note, ...changes }));
  const beat = Date.now() / 1000 - ageSeconds;
  utimesSync(join(folder, 'other.json'), beat, beat);
  return dataset;
}

test('of writers that start together, at most one gets the lock', async () => {
  const dataset = tempFolder();
  const attempts = await Promise.allSettled([1, 2, 3].map(() => lockDataset(dataset)));
  const refusals = attempts.filter(({ status }) => status === 'rejected').map(({ reason }) => reason.code);
  expect(refusals.slice(0, 2)).toEqual(['DATASET_LOCKED', 'DATASET_LOCKED']);
});

test('a live writer keeps its lock however long it is silent', async () => {
  await expect(lockDataset(await lockedBy({}, 3600))).rejects.toThrow(`process ${process.pid}`);
});

test('the lock of a process that has ended is not in the way', async () => {
  const { pid } = spawnSync(process.execPath, ['--version']);
  await expect(lockDataset(await lockedBy({ pid }))).resolves.toBeDefined();
});

test.runIf(process.platform === 'linux')('nor is that of an earlier process with the same id', async () => {
  await expect(lockDataset(await lockedBy({ startedAt: '1' }))).resolves.toBeDefined();
});

test('with no /proc, a process with the same id counts only while the heartbeat is fresh', async (context) => {
  system.hasProc = false;
  context.onTestFinished(() => {
    system.hasProc = true;
  });
  await expect(lockDataset(await lockedBy({}))).rejects.toThrow(`process ${process.pid}`);
  await expect(lockDataset(await lockedBy({}, 120))).resolves.toBeDefined();
});

test('a writer on another host counts as alive while its heartbeat is fresh', async () => {
  await expect(lockDataset(await lockedBy({ host: 'elsewhere' }))).rejects.toThrow('on elsewhere');
  await expect(lockDataset(await lockedBy({ host: 'elsewhere' }, 120))).resolves.toBeDefined();
});

test('a writer that was taken for dead finds out before it commits', async () => {
  const dataset = tempFolder();
  const lock = await lockDataset(dataset);
  rmSync(join(dataset, '_chainarrow/locks'), { recursive: true });
  await expect(lock.confirm()).rejects.toThrow('lost its lock');
});
