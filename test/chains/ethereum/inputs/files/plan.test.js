import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { readTables, verifyDataset } from '../../../../../src/index.js';
import {
  account,
  convertHere,
  era1Of,
  ereOf,
  exportOf,
  failureOf,
  flipped,
  grow,
  hashesIn,
  hashesOf,
  keccak,
  range,
  rlp,
  sealBlock,
  tablesOf,
} from '../../../../support/ethereum.js';

let chain;
let fork;
const blocks = (first, last) => exportOf(chain.slice(first, last + 1));

beforeAll(async () => {
  chain = await grow(undefined, 20);
  fork = await grow(chain[6], 80, { name: 'fork' });
});

describe('one input', () => {
  test('files in any order, overlapping, backwards and compressed, give each block once', async () => {
    const summary = await convertHere({
      late: gzipSync(Buffer.concat([blocks(15, 19), blocks(8, 12)])),
      early: Buffer.concat([blocks(0, 5), blocks(3, 9)]),
      backwards: exportOf(chain.slice(0, 4).reverse()),
    });
    expect(summary).toMatchObject({
      blocks: { converted: 18, duplicate: 9 },
      gaps: [{ kind: 'missing', from: 13, to: 14 }],
      warnings: [],
    });
    expect(await hashesIn(summary.out)).toEqual(hashesOf(chain.toSpliced(13, 2)));
  });

  test('any slices in any forms, over two runs, give the union of their blocks', async () => {
    const forms = [exportOf, (slice) => gzipSync(exportOf(slice)), era1Of, (slice) => gzipSync(ereOf(slice))];
    const file = fc.tuple(fc.nat(19), fc.nat(8), fc.nat(3));
    const run = fc.array(file, { minLength: 1, maxLength: 4 });
    const property = fc.asyncProperty(run, run, async (...runs) => {
      let out;
      for (const files of runs) {
        const made = files.map(([first, more, form], at) => [
          at,
          forms[form](chain.slice(first, first + more + 1)),
        ]);
        ({ out } = await convertHere(Object.fromEntries(made), { out }));
      }
      const inAny = (files) => (height) =>
        files.some(([first, more]) => first <= height && height <= first + more);
      const archived = range(0, 19).filter(inAny(runs.flat().filter(([, , form]) => form >= 2)));
      const rows = await tablesOf(
        out,
        'blocks',
        'transactions',
        ...(archived.length > 0 ? ['receipts'] : []),
      );
      const heights = (table = []) => table.map((row) => Number(row.number ?? row.block_number));
      expect(heights(rows.blocks)).toEqual(range(0, 19).filter(inAny(runs.flat())));
      expect(heights(rows.transactions)).toEqual(heights(rows.blocks));
      expect(heights(rows.receipts)).toEqual(archived);
      expect(heights(rows.blocks.filter((row) => row.total_difficulty))).toEqual(archived);
    });
    await fc.assert(property, { numRuns: 15, seed: 7 });
  });

  test('a chain longer than the index keeps in memory is shared among tasks, in order', async () => {
    const long = [await sealBlock(undefined)];
    for (let number = 1; number < 20_000; number++) {
      const header = long[0].header.with(0, long[number - 1].hash).with(8, number);
      long.push({ hash: keccak(rlp(header)), bytes: rlp([header, [], []]) });
    }
    const input = [exportOf(long.slice(9000)), gzipSync(exportOf(long.slice(0, 9500)))];
    const batches = [];
    for await (const { batch } of readTables(input, { tables: ['blocks'], network: 'test', workers: 2 }))
      batches.push(batch);
    expect(batches.length).toBeGreaterThan(1);
    expect(batches.flatMap((batch) => [...batch.getChild('number')].map(Number))).toEqual(range(0, 19_999));
  });

  test('the branch that later blocks build on wins', async () => {
    const summary = await convertHere({ old: blocks(0, 9), new: exportOf(fork.slice(0, 5)) });
    expect(summary.blocks).toMatchObject({ converted: 12, stale: 3 });
    expect(summary.warnings).toEqual([expect.stringMatching(/old, offset \d+: blocks 7 to 9 left out/)]);
    expect(await hashesIn(summary.out)).toEqual(hashesOf([...chain.slice(0, 7), ...fork.slice(0, 5)]));
  });

  test('two blocks at one height with nothing after them are an error', async () => {
    const input = { a: blocks(0, 8), b: exportOf(fork.slice(0, 2)) };
    expect((await failureOf(convertHere(input))).message).toContain('there are two blocks 8');
    expect(await convertHere(input, { skipDamaged: true })).toMatchObject({
      ranges: [{ first: 0, last: 6 }],
      skipped: [{}],
    });
  });

  test('--blocks includes both ends, and a range with no block is an error', async () => {
    const summary = await convertHere(blocks(0, 19), { blocks: { from: 3, to: 5 } });
    expect(summary).toMatchObject({
      blocks: { converted: 3, outOfRange: 17 },
      ranges: [{ first: 3, last: 5 }],
    });
    expect((await failureOf(convertHere(blocks(0, 19), { blocks: { from: 50 } }))).code).toBe('MISSING_DATA');
  });
});

describe('a later run', () => {
  test('adds only what is new', async () => {
    const { out } = await convertHere(blocks(5, 9));
    expect((await convertHere(blocks(0, 12), { out })).blocks).toMatchObject({
      converted: 8,
      alreadyHeld: 5,
    });
    expect((await convertHere(blocks(2, 7), { out })).blocks).toMatchObject({ converted: 0, alreadyHeld: 6 });
    expect(await hashesIn(out)).toEqual(hashesOf(chain.slice(0, 13)));
  });

  test('with an archive adds receipts, and takes out failed creations only for its blocks', async () => {
    const from = account('creator');
    const made = [];
    for (const status of [0, 1, 0, 0])
      made.push(await sealBlock(made.at(-1), { difficulty: 5n, transactions: [{ from, status }] }));
    const { out, rows } = await convertHere(exportOf(made));
    expect(rows).toEqual({ blocks: 4, transactions: 4, contracts: 4, uncles: 0, withdrawals: 0 });

    const archive = era1Of(made.slice(1, 3));
    expect((await convertHere(archive, { out })).rows).toMatchObject({ transactions: 0, receipts: 2 });
    const stored = await tablesOf(out, 'blocks', 'contracts', 'transactions');
    expect(stored.contracts.map((row) => row.block_number)).toEqual([0n, 1n, 3n]);
    expect(stored.blocks.map((row) => row.total_difficulty)).toEqual([null, 10n, 15n, null]);
    expect(stored.transactions).toHaveLength(4);
    expect((await convertHere(archive, { out })).blocks).toMatchObject({ converted: 0, alreadyHeld: 2 });
    expect((await verifyDataset(out)).problems).toEqual([]);
  });

  test.each([
    ['longer', 5],
    ['equally long', 3],
  ])('replaces blocks with a branch that is %s, as a dry run foretells', async (_, count) => {
    const { out } = await convertHere(blocks(0, 9));
    await convertHere(era1Of(chain.slice(4, 9)), { out });
    const input = exportOf(fork.slice(0, count));
    const rehearsal = await convertHere(input, { out, dryRun: true });
    const summary = await convertHere(input, { out });
    expect(summary.blocks).toMatchObject({ removed: 3, converted: count });
    expect(rehearsal.blocks).toEqual(summary.blocks);
    expect(summary.warnings[0]).toContain("replaces the dataset's blocks 7 to 9");
    expect(await hashesIn(out)).toEqual(hashesOf([...chain.slice(0, 7), ...fork.slice(0, count)]));
    expect((await tablesOf(out, 'receipts')).receipts.map((row) => row.block_number)).toEqual([4n, 5n, 6n]);
  });

  test('keeps the number of an uncle when its part is rewritten', async () => {
    const nephew = await sealBlock(chain[7], { uncles: [fork[0].header] });
    const { out } = await convertHere(exportOf([nephew, ...(await grow(nephew, 1))]));
    expect(
      (await convertHere(exportOf(await grow(nephew, 2, { name: 'other' })), { out })).blocks.removed,
    ).toBe(1);
    expect((await tablesOf(out, 'uncles')).uncles).toMatchObject([{ number: 7n, block_number: 8n }]);
  });

  test('with a shorter branch destroys nothing, and says so', async () => {
    const { out } = await convertHere(blocks(3, 15));
    const summary = await convertHere(exportOf([...chain.slice(0, 7), ...fork.slice(0, 4)]), { out });
    expect(summary.blocks).toMatchObject({ converted: 3, alreadyHeld: 4, stale: 4, removed: 0 });
    expect(summary.warnings).toEqual([expect.stringContaining('blocks 7 to 10 left out')]);
    expect(await hashesIn(out)).toEqual(hashesOf(chain.slice(0, 16)));
  });

  test('whose first block has another parent removes that one, and asks for earlier blocks', async () => {
    const { out } = await convertHere(blocks(0, 7));
    const summary = await convertHere(exportOf(fork.slice(1, 4)), { out });
    expect(summary).toMatchObject({ blocks: { removed: 1 }, gaps: [{ kind: 'missing', from: 7, to: 7 }] });
    expect(summary.warnings[0]).toContain('convert earlier blocks too');
  });

  test('that stops at damage removes nothing', async () => {
    const { out } = await convertHere(blocks(0, 9));
    const input = Buffer.concat([
      exportOf(fork.slice(0, 5)),
      flipped(fork[5].bytes, 3),
      exportOf(fork.slice(6, 8)),
    ]);
    expect((await failureOf(convertHere(input, { out }))).code).toBe('DAMAGED_INPUT');
    expect(await hashesIn(out)).toEqual(hashesOf(chain.slice(0, 10)));
  });
});

describe('the network', () => {
  const chainOf = async (chainId, name = 'main') => exportOf(await grow(undefined, 2, { chainId, name }));

  test.each([
    [1n, undefined, 'mainnet'],
    [11155111n, '11155111', 'sepolia'],
    [137n, undefined, 'chain-137'],
    [137n, 'polygon', 'polygon'],
    [null, 'hoodi', 'hoodi'],
    [null, undefined, 'unknown'],
  ])('with the chain id %s and --network %s is %s', async (chainId, network, name) => {
    expect((await convertHere(await chainOf(chainId), { network })).network).toBe(name);
  });

  test('must be one, in the input, the option and the dataset', async () => {
    const [mainnet, sepolia] = [await chainOf(1n), await chainOf(11155111n)];
    expect((await failureOf(convertHere({ mainnet, sepolia }))).code).toBe('MIXED_INPUT');
    expect((await failureOf(convertHere(mainnet, { network: 'sepolia' }))).code).toBe('INVALID_OPTION');
    const { out } = await convertHere(mainnet);
    expect((await failureOf(convertHere(sepolia, { out }))).code).toBe('DATASET_MISMATCH');
    expect((await failureOf(convertHere(await chainOf(null, 'other'), { out }))).message).toContain(
      'a different genesis block',
    );
  });

  test('is not needed for blocks to join their dataset, and is learnt later', async () => {
    const early = await grow(undefined, 6, { chainId: null });
    const { out, warnings } = await convertHere(exportOf(early.slice(3)));
    expect(warnings).toEqual([expect.stringContaining('--network')]);
    const later = exportOf(await grow(early[5], 2, { chainId: 1n }));
    expect((await convertHere(later, { out })).network).toBe('mainnet');
    expect(await convertHere(exportOf(early), { out })).toMatchObject({
      network: 'mainnet',
      warnings: [],
      ranges: [{ blocks: 8 }],
    });
  });

  test("keeps a name of the user's own for blocks that link to the dataset", async () => {
    const { out } = await convertHere(blocks(0, 3), { network: 'devnet' });
    expect((await convertHere(blocks(4, 5), { out })).network).toBe('devnet');
    expect((await failureOf(convertHere(blocks(9, 9), { out }))).message).toContain('add --network devnet');
  });

  test('is doubted when many blocks differ and none is in common', async () => {
    const { out } = await convertHere(exportOf(fork.slice(5)));
    const other = await grow(chain[19], 80, { name: 'other' });
    expect((await failureOf(convertHere(exportOf(other), { out }))).code).toBe('DATASET_MISMATCH');
  });
});
