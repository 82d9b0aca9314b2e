// The calling thread's writes and syncs, on a disk that this test watches, slows down and fills.
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, expect, test, vi } from 'vitest';
import { convert, datasetInfo, verifyDataset } from '../../src/index.js';
import { blockFile, chainTo, extend, payment } from '../support/bitcoin.js';
import { tempPath } from '../support/folders.js';
import { everyRow } from '../support/rows.js';

/** `before` and `after` hear of each call with its path, and may throw. Those of asynchronous calls may wait. */
const disk = vi.hoisted(() => ({ before: undefined, after: undefined }));

vi.mock('node:fs', async (importOriginal) => {
  const fs = await importOriginal();
  const paths = new Map();
  const watched = (call, original) => (file, content) => {
    disk.before?.(call, paths.get(file) ?? file);
    original(file, content);
    disk.after?.(call, paths.get(file) ?? file);
  };
  function openSync(path, flags) {
    const descriptor = fs.openSync(path, flags);
    paths.set(descriptor, path);
    return descriptor;
  }
  return { ...fs, openSync, fsyncSync: watched('sync', fs.fsyncSync) };
});

vi.mock('node:fs/promises', async (importOriginal) => {
  const fs = await importOriginal();
  async function watch(call, path, act) {
    await disk.before?.(call, path);
    const result = await act();
    disk.after?.(call, path);
    return result;
  }
  const watched = (call) => (path, more) => watch(call, path, () => fs[call](path, more));
  async function open(path, flags) {
    const file = await fs.open(path, flags);
    const sync = file.sync.bind(file);
    return Object.assign(file, { sync: () => watch('late sync', path, sync) });
  }
  return { ...fs, open, rename: watched('rename'), link: watched('link'), mkdir: watched('mkdir') };
});

afterEach(() => Object.assign(disk, { before: undefined, after: undefined }));

const diskFull = (syscall) =>
  Object.assign(new Error('no space left on device'), { code: 'ENOSPC', syscall });
const small = chainTo(4);
const forWorkers = blockFile(chainTo(4, { transactions: [payment(1, { padding: 500_000 })] }));

test.each([
  ['the calling thread', blockFile(small), 'sync'],
  ['a worker', forWorkers, 'late sync'],
])('what %s wrote is synced before it is moved in', async (_, input, syncOfParts) => {
  const syncs = new Map();
  const moved = [];
  disk.after = (call, path) => call.endsWith('sync') && syncs.set(path, call);
  disk.before = (call, path) => {
    if (call === 'late sync') return sleep(5);
    if (call === 'sync' || !path.endsWith('.staged')) return;
    moved.push({ path, sync: syncs.get(path) });
    syncs.delete(path);
  };
  await convert(input, tempPath(), { delta: true });
  expect(moved.filter(({ sync }) => !sync)).toEqual([]);
  const ofParts = moved.filter(({ path }) => path.includes('.parquet'));
  expect(new Set(ofParts.map(({ sync }) => sync))).toEqual(new Set([syncOfParts]));
});

test("a worker's parts are not committed if their sync fails", async () => {
  const out = tempPath();
  disk.before = (call) => {
    if (call === 'late sync') throw diskFull(call);
  };
  await expect(convert(forWorkers, out)).rejects.toThrow('the disk is full');
  expect(existsSync(out)).toBe(false);
});

test('a run that is stopped during a sync waits for it, and leaves nothing behind', async () => {
  const [out, controller] = [tempPath(), new AbortController()];
  let syncing = 0;
  disk.before = async (call) => {
    if (call !== 'late sync') return;
    syncing++;
    controller.abort();
    await sleep(30);
  };
  disk.after = (call) => call === 'late sync' && syncing--;
  const stopped = convert(forWorkers, out, { signal: controller.signal });
  await expect(stopped).rejects.toMatchObject({ code: 'ABORTED' });
  expect(syncing).toBe(0);
  expect(existsSync(join(out, '_chainarrow/staging'))).toBe(false);
  expect(await verifyDataset(out)).toMatchObject({ ok: true });
});

test('a disk that fills at any step of a reorg loses no row and doubles none', async () => {
  const winners = extend(small[2], 3, { tag: 'winner' });
  const options = { tables: ['blocks', 'outputs'], delta: true };
  const [before, finished] = [tempPath(), tempPath()];
  await convert(blockFile(small), before, options);
  await convert(blockFile(small.slice(0, 3), winners), finished, options);
  const expected = await everyRow(finished);
  const blocksLeft = new Set();

  for (let fullAt = 1; ; fullAt++) {
    const out = tempPath();
    cpSync(before, out, { recursive: true });
    let steps = 0;
    disk.before = (call) => {
      if (++steps >= fullAt) throw diskFull(call);
    };
    const failure = await convert(blockFile(winners), out).catch((error) => error);
    disk.before = undefined;
    if (!(failure instanceof Error)) break;
    expect(failure.message, `step ${fullAt}`).toContain('the disk is full');
    blocksLeft.add((await datasetInfo(out)).blocks);
    const { problems } = await verifyDataset(out);
    expect(problems.filter((problem) => !/next convert removes|Run convert again/.test(problem))).toEqual([]);

    await convert(blockFile(winners), out);
    expect(await everyRow(out), `step ${fullAt}`).toEqual(expected);
    expect((await verifyDataset(out)).problems, `step ${fullAt}`).toEqual([]);
  }
  // The old branch or the new one: losing blocks go in the commit that adds the first winners.
  expect(blocksLeft).toEqual(new Set([5, 6]));
});
