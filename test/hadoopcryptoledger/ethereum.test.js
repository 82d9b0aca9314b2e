import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { readEthereumBlocks, readParquet } from '../../src/index.js';
import { corpusPath, describeCorpus } from '../support/corpus.js';
import {
  account,
  convertHere,
  era1Of,
  exportOf,
  failureOf,
  flipped,
  grow,
  hex,
  keccak,
  sealBlock,
  tablesOf,
} from '../support/ethereum.js';
import { fingerprint, PUBLISHED } from '../support/hadoopcryptoledger.js';

function plain(value) {
  if (value instanceof Uint8Array) return hex(value);
  if (value instanceof Uint32Array) return BigInt(String(value));
  if (value === null || typeof value !== 'object') return value;
  if ('getChildAt' in value) return Array.from(value, plain);
  return Object.fromEntries([...value].map(([name, field]) => [name, plain(field)]));
}

async function read(input, options, rows = []) {
  for await (const batch of readEthereumBlocks(input, options)) rows.push(...plain(batch));
  return rows;
}

const numbers = (rows) => rows.map((row) => Number(row.ethereumBlockHeader.number));
let chain;

beforeAll(async () => {
  chain = await grow(undefined, 4);
});

test.each([true, false])('the schema with enrich=%s is the published one', async (enrich) => {
  const { value } = await readEthereumBlocks(chain[0].bytes, { enrich }).next();
  expect(fingerprint(value.schema)).toBe(PUBLISHED[`ethereum.block (enrich=${enrich})`]);
});

test('rows come in file order, repeats included, from any kind of file', async () => {
  const input = [gzipSync(exportOf([chain[2], chain[0], chain[2]])), era1Of(chain.slice(0, 2))];
  const rows = await read(input, { useDirectBuffer: true, isSplittable: 'true' });
  expect(numbers(rows)).toEqual([2, 0, 2, 0, 1]);
  expect(rows[3]).toEqual(rows[1]);
});

test('zero is empty, and a typed transaction fills the columns that exist', async () => {
  const from = account('typed');
  const transactions = [{ from, type: 2, maxFee: 1000n, tip: 6n }];
  const block = await sealBlock(undefined, { baseFee: 250n, transactions, uncles: [chain[3].header] });
  const warnings = [];
  const [row] = await read(block.bytes, {
    enrich: true,
    chainId: 1,
    onWarning: (line) => warnings.push(line),
  });
  expect(row).toMatchObject({
    ethereumBlockHeader: {
      number: 0n,
      numberRaw: '0x',
      difficulty: '0x',
      gasUsed: 21_000n,
      gasUsedRaw: '0x5208',
    },
    ethereumTransactions: [
      {
        nonce: '0x',
        valueRaw: '0x',
        receiveAddress: '0x',
        gasPrice: 256n,
        gasPriceRaw: '0x0100',
        sendAddress: hex(from.address),
        hash: hex(keccak(block.encoded[0])),
      },
    ],
    uncleHeaders: [{ number: 3n }],
  });
  expect(warnings).toEqual([expect.stringContaining('signed for chain 1337')]);
});

test.each(['maxblockSize', 'maxBlockSize'])(
  'a block over %s is an error that names the option',
  async (option) => {
    const size = chain[1].bytes.length;
    expect(await read(chain[1].bytes, { [option]: size })).toHaveLength(1);
    for (const input of [chain[1].bytes, era1Of([chain[1]])]) {
      expect(await failureOf(read(input, { [option]: size - 1 }))).toMatchObject({
        code: 'LIMIT_EXCEEDED',
        message: expect.stringContaining(option),
      });
    }
  },
);

test('damage is an error after the rows before it, unless it is to be skipped', async () => {
  const input = exportOf(chain.with(2, { bytes: flipped(chain[2].bytes, -9) }));
  const rows = [];
  expect((await failureOf(read(input, {}, rows))).message).toMatch(/block 2 .* is damaged/);
  expect(numbers(rows)).toEqual([0, 1]);
  expect(numbers(await read(input, { skipDamaged: true, onWarning() {} }))).toEqual([0, 1, 3]);
});

test('hcl_blocks holds the same rows after Parquet', async () => {
  const { out } = await convertHere(exportOf(chain), { tables: ['hcl_blocks'], enrich: true });
  const [{ path }] = JSON.parse(readFileSync(`${out}/chainarrow.json`)).parts;
  expect(plain(await readParquet(`${out}/${path}`))).toEqual(await read(exportOf(chain), { enrich: true }));
});

const RAW_HEADER = {
  sha3Uncles: 'uncleHash',
  miner: 'coinBase',
  transactionsRoot: 'txTrieRoot',
  receiptsRoot: 'receiptTrieRoot',
};
const RAW_TRANSACTION = {
  to: 'receiveAddress',
  input: 'data',
  v: 'sig_v',
  r: 'sig_r',
  s: 'sig_s',
  from: 'sendAddress',
};

/** A fact that is hex text is about the raw bytes. One that is a number is about the number. */
function expectFacts(row, facts, names) {
  for (const [key, value] of Object.entries(facts)) {
    const name = names[key] ?? key;
    if (typeof value === 'number') expect(row[name], key).toBe(BigInt(value));
    else expect(row[`${name}Raw`] ?? row[name], key).toBe(value);
  }
}

describeCorpus("hadoopcryptoledger's Ethereum tests", () => {
  const path = (name) => corpusPath('ethereum/hadoopcryptoledger', name);

  test('every fact holds', async () => {
    const { files } = JSON.parse(readFileSync(path('facts.json')));
    for (const [name, blocks] of Object.entries(files)) {
      const rows = await read(path(name), { enrich: true });
      const flat = await tablesOf((await convertHere(path(name))).out, 'blocks', 'transactions');
      for (const {
        indexInFile,
        size,
        transactionCount,
        uncleCount,
        header = {},
        transactions = {},
      } of blocks) {
        const { ethereumBlockHeader, ethereumTransactions, uncleHeaders } = rows[indexInFile];
        const found = {
          size: Number(flat.blocks[indexInFile].size),
          transactionCount: ethereumTransactions.length,
          uncleCount: uncleHeaders.length,
        };
        expect(found).toMatchObject(JSON.parse(JSON.stringify({ size, transactionCount, uncleCount })));
        const { timestampText, ...fields } = header;
        if (timestampText)
          fields.timestamp = Date.parse(timestampText.replace(/(\d+)-(\d+)-(\d+)/, '$3-$2-$1')) / 1000;
        expectFacts(ethereumBlockHeader, fields, RAW_HEADER);
        for (const [index, { chainId, ...facts }] of Object.entries(transactions)) {
          expectFacts(ethereumTransactions[index], facts, RAW_TRANSACTION);
          const row = flat.transactions.find(({ hash }) => hash === ethereumTransactions[index].hash);
          if (chainId !== undefined) expect(row.chain_id).toBe(chainId && BigInt(chainId));
        }
      }
    }
  });

  test.each(['gz', 'bz2'])('a .%s file gives the rows of the plain one', async (suffix) => {
    expect(await read(path(`eth1346406.bin.${suffix}`))).toEqual(await read(path('eth1346406.bin')));
    expect((await convertHere(path(`eth1346406.bin.${suffix}`))).rows.transactions).toBe(6);
  });
});
