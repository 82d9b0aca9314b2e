import { inspect } from 'node:util';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { ChainarrowError } from '../../../../../src/index.js';
import {
  account,
  convertHere,
  era1Of,
  ereOf,
  failureOf,
  grow,
  hashesIn,
  hashesOf,
  keccak,
  range,
  sealBlock,
  snappyFramed,
  tablesOf,
  word,
} from '../../../../support/ethereum.js';
import { readAll } from '../../../../support/rows.js';

const from = account('archives');
const HEAD_BYTES = 8;
let chain;

beforeAll(async () => {
  const topics = [keccak('Transfer(address,address,uint256)'), word(1), word(2)];
  const transactions = [
    { from, type: 2, to: from.address, logs: [[from.address, topics, word(3)]] },
    { from, input: Buffer.alloc(40, 1) },
  ];
  chain = [];
  for (const _ of range(0, 5))
    chain.push(await sealBlock(chain.at(-1), { difficulty: 9n, baseFee: 1n, transactions }));
});

function* entryOffsets(archive) {
  for (let at = 0; at < archive.length; at += HEAD_BYTES + archive.readUInt32LE(at + 2)) yield at;
}

test.each([era1Of, ereOf])(
  'call data that looks like the start of an entry is no damage (%#)',
  async (archiveOf) => {
    const noise = Buffer.concat(range(1, 40).map((at) => keccak(`noise ${at}`)));
    const input = Buffer.concat([noise.subarray(0, 640), snappyFramed(Buffer.alloc(0)), noise.subarray(640)]);
    const blocks = [chain[0], await sealBlock(chain[0], { difficulty: 1n, transactions: [{ from, input }] })];
    const archive = archiveOf(blocks);
    expect(archive.includes(input.subarray(630, 660))).toBe(true);
    expect(await convertHere(archive)).toMatchObject({ rows: { blocks: 2, receipts: 3 }, warnings: [] });
  },
);

test('receipts under the type that go-ethereum first gave them are read', async () => {
  const archive = ereOf(chain);
  for (const at of entryOffsets(archive)) if (archive.readUInt16LE(at) === 0x0a) archive[at] = 8;
  expect((await convertHere(archive)).rows).toMatchObject({ receipts: 12, token_transfers: 6 });
});

test('archives of each kind can be joined into one file', async () => {
  const merged = (await grow(chain[5], 2, { difficulty: 0n })).map((block) => ({
    ...block,
    totalDifficulty: 0n,
  }));
  const joined = Buffer.concat([era1Of(chain.slice(0, 3)), ereOf(chain.slice(3)), ereOf(merged)]);
  const { out, rows, warnings } = await convertHere(joined);
  expect([await hashesIn(out), rows.receipts, warnings]).toEqual([hashesOf([...chain, ...merged]), 14, []]);
  const { blocks } = await tablesOf(out, 'blocks');
  expect(blocks.map((row) => row.total_difficulty)).toEqual([9n, 18n, 27n, 36n, 45n, 54n, null, null]);
});

const spliced = (archive, at, removed, added = []) =>
  Buffer.concat([archive.subarray(0, at), Buffer.from(added), archive.subarray(at + removed)]);

/** Each takes an archive, a place in it, and some bytes. */
const DAMAGE_KINDS = [
  (archive, at, bytes) => spliced(archive, at, bytes.length, bytes),
  (archive, at, bytes) => spliced(archive, at, 0, bytes),
  (archive, at, [length]) => spliced(archive, at, length),
  (archive, at, [length]) => spliced(archive, at, length, Buffer.alloc(length)),
  (archive, at) => archive.subarray(0, at),
  (archive, at, [byte, place = 0]) => {
    const heads = [...entryOffsets(archive)];
    return spliced(archive, heads[at % heads.length] + (place % (HEAD_BYTES + 1)), 1, [byte]);
  },
];

const textsOf = (tables) =>
  Object.entries(tables).flatMap(([table, rows]) =>
    rows.map((row) => table + inspect(row, { depth: null, maxStringLength: null })),
  );

test.each([
  ['era1', era1Of],
  ['ere', ereOf],
])('however an %s archive is damaged, each row is right and each loss is told', async (_, archiveOf) => {
  const archive = archiveOf(chain);
  const intact = await readAll(archive);
  const whole = textsOf(intact);
  // An ere archive that is cut early has lost all its total difficulties.
  const untotalled = intact.blocks.map((row) => ({ ...row, total_difficulty: null }));
  const right = new Set([...whole, ...textsOf({ blocks: untotalled })]);
  const damage = fc.tuple(
    fc.constantFrom(...DAMAGE_KINDS),
    fc.nat(archive.length - 1),
    fc.uint8Array({ minLength: 1, maxLength: 12 }),
  );
  const property = fc.asyncProperty(fc.noBias(damage), async ([spoil, at, bytes]) => {
    const outcome = await readAll(spoil(archive, at, bytes), { skipDamaged: true }).catch((error) => error);
    if (outcome instanceof ChainarrowError) return;
    if (outcome instanceof Error) throw outcome;
    const { warnings, ...tables } = outcome;
    expect(textsOf(tables).filter((row) => !right.has(row))).toEqual([]);
    if (warnings.length === 0) expect(textsOf(tables)).toEqual(whole);
  });
  await fc.assert(property, { numRuns: Number(process.env.FUZZ_RUNS ?? 30), seed: 5, endOnFailure: true });
});

test('a total difficulty that was zeroed is damage, not a null', async () => {
  const input = era1Of(chain.with(2, { ...chain[2], totalDifficulty: 0n }));
  expect((await failureOf(convertHere(input))).message).toMatch(
    /block 2 .* total difficulty does not follow/,
  );
});

test('total difficulties are not moved to other blocks when an ere archive loses one', async () => {
  const archive = ereOf(chain);
  const totals = [...entryOffsets(archive)].filter((at) => archive.readUInt16LE(at) === 6);
  archive[totals[1]] = 0x77;
  const { blocks, warnings } = await readAll(archive);
  expect(blocks.map((row) => row.total_difficulty)).toEqual(Array(6).fill(null));
  expect(warnings).toEqual([expect.stringContaining('some total difficulties are lost')]);
});

test.each([era1Of, ereOf])(
  'a header whose type is damaged does not go missing in silence (%#)',
  async (archiveOf) => {
    const archive = archiveOf(chain);
    archive[[...entryOffsets(archive)].findLast((at) => archive.readUInt16LE(at) === 3)] = 0x77;
    expect((await failureOf(convertHere(archive))).message).toContain('this body has no header');
  },
);
