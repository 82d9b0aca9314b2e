// Needs Linux: CPU time and bytes written come from /proc.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { convert, openDataset } from '../dist/index.js';
import { largeRecords, tinyRecords } from './bitcoin-chains.js';
import { growingFolder, growingNode, syntheticBlocks } from './follow-inputs.js';
import { largeDataset } from './large-dataset.js';
import { CLI, chainarrow, inTempFolder, MB, report, seconds } from './support.js';

const DELAYS_MEASURED = 12;
const IDLE_SECONDS = 20;
const COMMITS_TIMED = 60;
const MANY_COMMITS = 10_000;
/** A mainnet block's count, about. */
const PAYMENTS = 150;
const TICKS_A_SECOND = 100;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const bytesWritten = () => Number(/wchar: (\d+)/.exec(readFileSync('/proc/self/io', 'utf8'))[1]);

function cpuSeconds(pid) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
  return (Number(user) + Number(system)) / TICKS_A_SECOND;
}

/** From the input having a block until another process's query gives it, and the follower's CPU while nothing comes. */
async function delayAndIdle(name, { input, flags, addBlock }, out) {
  await chainarrow('convert', input, '--out', out, ...flags, '--confirmations', '0');
  const follower = spawn(process.execPath, [CLI, 'convert', input, '--out', out, '--follow', ...flags]);
  const dataset = await openDataset(out);
  async function delay() {
    const [height, start] = [addBlock(), performance.now()];
    while ((await dataset.sql`select 1 from blocks where number = ${height}`).arrow.numRows === 0) {
      if (follower.exitCode !== null) throw new Error(`the follower ended: ${follower.stderr.read()}`);
      await sleep(25);
    }
    return (performance.now() - start) / 1000;
  }
  try {
    // The first includes the follower's start.
    await delay();
    const delays = [];
    for (let at = 0; at < DELAYS_MEASURED; at++) {
      // So that blocks come at every point between two looks of the follower's.
      await sleep(at * 90);
      delays.push(await delay());
    }
    report(`${name}: until a new block can be queried, median`, median(delays), 's');
    report(`${name}: the longest of ${DELAYS_MEASURED}`, Math.max(...delays), 's', { atMost: 2 });
    await sleep(2000);
    const before = cpuSeconds(follower.pid);
    await sleep(IDLE_SECONDS * 1000);
    report(`${name}: CPU while idle`, (100 * (cpuSeconds(follower.pid) - before)) / IDLE_SECONDS, '% core', {
      atMost: 2,
    });
  } finally {
    follower.kill();
    await Promise.all([once(follower, 'close'), dataset.close()]);
  }
}

/** Follows in this process. `onBlock(count)` hears of each block after the first that it adds, until it gives false. */
async function followEach({ input, addBlock }, out, options, onBlock) {
  const controller = new AbortController();
  let count = 0;
  addBlock();
  function onCommit({ added }) {
    if (added.length === 0) return;
    if (count++ > 0 && !onBlock(count - 1)) controller.abort();
    else addBlock();
  }
  await convert(input, out, { ...options, follow: true, onCommit, signal: controller.signal });
}

async function onLargeDataset(out, segments) {
  const blocks = await syntheticBlocks(segments - 1, COMMITS_TIMED + 3, 1);
  const { readable } = await largeDataset(out, 'ethereum', segments, { lastHash: blocks[0].block.hash });
  const node = await growingNode(blocks);
  const [times, sizes] = [[], []];
  let before;
  await followEach(node, out, { blocks: { from: segments - 1 } }, (count) => {
    times.push(performance.now() - node.firstToldAt);
    if (before) sizes.push(bytesWritten() - before);
    before = bytesWritten();
    return count < COMMITS_TIMED;
  }).finally(node.close);
  return { readable, milliseconds: median(times), bytes: Math.max(...sizes) };
}

async function atScale(folder) {
  const [small, large] = [
    await onLargeDataset(join(folder, 'small'), 25),
    await onLargeDataset(join(folder, 'large'), 25_000),
  ];
  report('fetching and committing one block on 25 segments, median', small.milliseconds, 'ms');
  report('on 25,000 segments', large.milliseconds, 'ms');
  report('one against the other', large.milliseconds / small.milliseconds, 'times', { atMost: 2 });
  report(`written for one block there, the most of ${COMMITS_TIMED}`, large.bytes / MB, 'MB', { atMost: 1 });
  async function readOneBlock() {
    const sql = `select count(*) as found from blocks where number = ${large.readable}`;
    const { stdout } = await chainarrow('query', join(folder, 'large'), sql, '--format', 'csv');
    if (!/^found\s+1\s*$/.test(stdout)) throw new Error(`the block was not found: ${stdout}`);
  }
  report(
    'opening it and reading one block, as a whole command',
    await seconds(readOneBlock, { rounds: 5 }),
    's',
    { atMost: 1.5 },
  );
}

async function manyCommits(folder) {
  setFlagsFromString('--expose-gc');
  const collectGarbage = runInNewContext('gc');
  const out = join(folder, 'many');
  const memory = [];
  let mostParts = 0;
  // Four minutes apart, so that all are of one month.
  await followEach(growingFolder(join(folder, 'tiny'), tinyRecords(), 240), out, {}, (count) => {
    mostParts = Math.max(mostParts, readdirSync(join(out, 'outputs/month=2024-01')).length);
    if (count % (MANY_COMMITS / 5) === 0) {
      collectGarbage();
      const { heapUsed, external, rss } = process.memoryUsage();
      memory.push({ live: heapUsed + external, rss });
    }
    return count < MANY_COMMITS;
  });
  report(`most parts of a table in a month, over ${MANY_COMMITS} commits`, mostParts, '', { atMost: 50 });
  for (const [at, { live, rss }] of memory.entries()) {
    report(
      `live memory after ${((at + 1) * MANY_COMMITS) / 5} (${Math.round(rss / MB)} MB resident)`,
      live / MB,
      'MB',
    );
  }
}

export default () =>
  inTempFolder(async (folder) => {
    await delayAndIdle(
      'blocks folder',
      growingFolder(join(folder, 'blocks'), largeRecords(), 600),
      join(folder, 'btc'),
    );
    const node = await growingNode(await syntheticBlocks(0, DELAYS_MEASURED + 2, PAYMENTS));
    await delayAndIdle('Ethereum node', node, join(folder, 'eth')).finally(node.close);
    await manyCommits(folder);
    await atScale(folder);
  });
