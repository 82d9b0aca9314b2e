import { once } from 'node:events';
import { appendFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { Common, Mainnet } from '@ethereumjs/common';
import { RLP } from '@ethereumjs/rlp';
import { createTxFromRLP } from '@ethereumjs/tx';
import { outlineOf } from '../dist/chains/ethereum/inputs/files/read/export-file.js';
import { readTransactions } from '../dist/chains/ethereum/parse/block.js';
import { RlpCursor } from '../dist/chains/ethereum/parse/rlp.js';
import { orderedTrieRoot } from '../dist/chains/ethereum/parse/trie.js';
import { keccak, rlp, word } from '../scripts/samples/ethereum-blocks.js';
import { corpusPath, inTempFolder, MB, medians, report, seconds, timeConvert } from './support.js';

const COPIES = 16;
const WORKERS = 2;
const PEER_SAMPLE = 600;
const HEADER = { parentHash: 0, number: 8, timestamp: 11 };

export function realBlocks() {
  const folder = corpusPath('ethereum/mainnet/blocks');
  return readdirSync(folder).map((name) => readFileSync(join(folder, name)));
}

/** The real blocks, over and over, with new numbers, times and parent links. Their transactions are untouched. */
export function writeChain(path, blocks, copies) {
  const decoded = blocks.map((bytes) => RLP.decode(bytes));
  let [parentHash, number] = [Buffer.alloc(32), 20_000_000];
  for (let copy = 0; copy < copies; copy++) {
    const relinked = decoded.map(([header, ...body]) => {
      header[HEADER.parentHash] = parentHash;
      header[HEADER.number] = number++;
      header[HEADER.timestamp] = 1_477_000_000 + 12 * number;
      parentHash = keccak(rlp(header));
      return rlp([header, ...body]);
    });
    appendFileSync(path, Buffer.concat(relinked));
  }
}

/** On as many threads at once as the conversion has, since cores slow one another down. */
async function recoverySeconds(transactions, count) {
  const signatures = transactions.map((encoded) => {
    const [r, s] = RLP.decode(encoded[0] < 0x80 ? encoded.subarray(1) : encoded).slice(-2);
    const signature = new Uint8Array(Buffer.concat([r, s].map((part) => word(Buffer.from(part)))));
    return { signature, message: new Uint8Array(keccak(encoded)) };
  });
  const workerData = { signatures, count: count / WORKERS };
  const run = () =>
    once(new Worker(new URL('./ethereum-recovery.js', import.meta.url), { workerData }), 'message');
  return Math.max(...(await Promise.all(Array.from({ length: WORKERS }, run))).flat());
}

async function ethereumjsRate(transactions) {
  const common = new Common({ chain: Mainnet, hardfork: 'prague', customCrypto: { kzg: {} } });
  // Under today's rules it refuses the high s values of the first year.
  const sample = transactions.slice(-PEER_SAMPLE * 20).filter((_, at) => at % 20 === 0);
  function decodeAll() {
    for (const encoded of sample) {
      const transaction = createTxFromRLP(encoded, { common });
      transaction.hash();
      transaction.getSenderAddress();
    }
  }
  decodeAll();
  return sample.length / (await seconds(decodeAll, { rounds: 1 }));
}

export default () =>
  inTempFolder(async (folder) => {
    const blocks = realBlocks();
    const walk = (bytes) => readTransactions(new RlpCursor(outlineOf(bytes).parts));
    const bodies = blocks.map((bytes) => walk(bytes).map(({ encoded }) => encoded));
    const transactions = bodies.flat();
    const count = transactions.length * COPIES;
    const [input, out] = [join(folder, 'chain.rlp'), join(folder, 'dataset')];
    writeChain(input, blocks, COPIES);

    const flags = ['--workers', String(WORKERS)];
    const all = await medians(async () => {
      const run = await timeConvert(input, out, { flags, rounds: 1 });
      if (run.summary.rows.transactions !== count) throw new Error('not every transaction was converted');
      const floor = await recoverySeconds(transactions, count);
      const peer = await ethereumjsRate(transactions);
      const ratios = { overFloor: run.seconds / floor, overPeer: count / run.seconds / peer };
      return { ...run, ...ratios, floor, peer, bytes: run.summary.bytes };
    });
    const noSenders = await timeConvert(input, out, {
      flags: [...flags, '--tables', 'blocks,uncles,withdrawals'],
      rounds: 1,
    });
    const roots = await seconds(() => bodies.map(orderedTrieRoot));
    const walker = await seconds(() => blocks.map(walk));
    const decodeTyped = (item) => (Array.isArray(item) ? item : RLP.decode(item.subarray(1)));
    const library = await seconds(() => blocks.map((bytes) => RLP.decode(bytes)[1].map(decodeTyped)));

    report(`input: ${blocks.length} real blocks, ${COPIES} times over`, all.bytes / MB, 'MB');
    report('convert, with senders, two workers, start-up included', count / all.seconds, 'tx/s', {
      atLeast: 15_000,
    });
    report('@ethereumjs/tx: parse, hash, sender, one thread', all.peer, 'tx/s');
    report('convert against @ethereumjs/tx', all.overPeer, 'times', { atLeast: 40 });
    report('signature recovery alone, two threads', count / all.floor, 'tx/s');
    report('share of the run in signature recovery', 100 / all.overFloor, '%');
    report('convert against signature recovery alone', all.overFloor, 'times', { atMost: 1.3 });
    report('share of the run in transactions roots', (100 * roots * COPIES) / WORKERS / all.seconds, '%', {
      atMost: 15,
    });
    report('convert, only tables that need no sender', count / noSenders.seconds, 'tx/s');
    report('finding the fields: @ethereumjs/rlp against offsets', library / walker, 'times');
    report('output against input', all.outputBytes / all.bytes, 'times');
    report('peak memory', all.peakBytes / MB, 'MB', { atMost: 1500 });
  });
