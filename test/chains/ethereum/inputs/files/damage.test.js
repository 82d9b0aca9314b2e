import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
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
  rlp,
  sealBlock,
  snappyFramed,
} from '../../../../support/ethereum.js';
import { tempPath } from '../../../../support/folders.js';

let chain;
const offsetOf = (height) => exportOf(chain.slice(0, height)).length;
const withBlock = (height, bytes) => exportOf(chain.with(height, { bytes }));
const nested = (depth) => (depth === 0 ? [] : [nested(depth - 1)]);
const without = (height) => hashesOf(chain.toSpliced(height, 1));

beforeAll(async () => {
  chain = await grow(undefined, 8);
});

describe.each([
  ['a transaction', ({ bytes }) => flipped(bytes, -10), 'do not match the transactions root'],
  ['its uncles', ({ header, body }) => rlp([header, body[0], [header]]), 'do not match the uncle hash'],
  ['its state root', ({ bytes }) => flipped(bytes, 100), 'the parent link is broken'],
  ['its parent hash', ({ bytes }) => flipped(bytes, 10), 'its parent hash differs'],
  ['its number', ({ header, body }) => rlp([header.with(8, 99), ...body]), 'gives its number as 99'],
  ['its length', ({ bytes }) => flipped(bytes, 1), 'a block is damaged'],
  ['its start', ({ bytes }) => Buffer.from(bytes).fill(0, 0, 40), 'a block should start here'],
  ['its second half', ({ bytes }) => bytes.subarray(0, 300), 'The next block is 300 bytes on'],
])('a block with damage to %s', (_, spoil, words) => {
  const input = () => withBlock(4, spoil(chain[4]));

  test('stops the run there, with the blocks before it kept', async () => {
    const out = tempPath();
    const error = await failureOf(convertHere(input(), { out }));
    expect(error).toMatchObject({ code: 'DAMAGED_INPUT', offset: offsetOf(4) });
    expect(error.message).toContain(words);
    expect(error.message).toContain('--skip-damaged');
    expect(await hashesIn(out)).toEqual(hashesOf(chain.slice(0, 4)));
  });

  test('is skipped on request, and added from an intact copy later', async () => {
    const { out, ...summary } = await convertHere(gzipSync(input()), { skipDamaged: true });
    expect(summary).toMatchObject({ skipped: [{ offset: offsetOf(4) }], gaps: [{ from: 4, to: 4 }] });
    await convertHere(chain[4].bytes, { out });
    expect(await hashesIn(out)).toEqual(hashesOf(chain));
  });

  test('is only a warning beside an intact copy', async () => {
    const summary = await convertHere({ damaged: input(), intact: gzipSync(exportOf(chain.slice(3, 6))) });
    expect(summary).toMatchObject({
      ranges: [{ blocks: 8 }],
      warnings: [expect.stringContaining('damaged, offset')],
    });
  });

  test('does not matter outside --blocks', async () => {
    expect((await convertHere(input(), { blocks: { from: 5 } })).blocks.converted).toBe(3);
  });
});

describe('an export', () => {
  test.each([1, 30, 400])('that ends %i bytes into a block gives a warning', async (bytes) => {
    const summary = await convertHere(exportOf(chain).subarray(0, offsetOf(7) + bytes));
    expect(summary).toMatchObject({
      blocks: { converted: 7 },
      warnings: [expect.stringContaining(`cut off after ${bytes} bytes`)],
    });
  });

  test('with no whole block is an error', async () => {
    expect((await failureOf(convertHere(chain[0].bytes.subarray(0, 300)))).message).toContain(
      'no whole block',
    );
  });

  test('with zeros between and after its blocks loses none', async () => {
    const zeros = Buffer.alloc(100_000);
    const summary = await convertHere(
      Buffer.concat([withBlock(2, Buffer.concat([chain[2].bytes, zeros])), zeros]),
    );
    expect(summary).toMatchObject({
      blocks: { converted: 8 },
      warnings: [expect.any(String), expect.any(String)],
    });
  });

  test('with junk before genesis gives a warning', async () => {
    const summary = await convertHere(Buffer.concat([Buffer.from('junk'), exportOf(chain)]));
    expect(summary).toMatchObject({
      blocks: { converted: 8 },
      warnings: [expect.stringContaining('No block is missing')],
    });
  });

  test('whose first block is damaged is still recognised', async () => {
    const { out } = await convertHere(exportOf(chain).fill(7, 0, 50), { skipDamaged: true });
    expect(await hashesIn(out)).toEqual(without(0));
  });

  test('whose gzip stream is cut is an error, and its whole blocks can be had', async () => {
    const input = gzipSync(exportOf(chain), { level: 0 }).subarray(0, offsetOf(5) + 100);
    expect((await failureOf(convertHere(input))).message).toContain('gzip data is damaged or cut short');
    expect(await convertHere(input, { skipDamaged: true })).toMatchObject({
      blocks: { converted: 5 },
      skipped: [{}],
    });
  });

  test('whose last block has another parent trusts neither of the two', async () => {
    const [, stranger] = await grow(chain[5], 2, { name: 'other' });
    const summary = await convertHere(withBlock(7, stranger.bytes), { skipDamaged: true });
    expect(summary).toMatchObject({
      ranges: [{ last: 5 }],
      skipped: [{ reason: expect.stringContaining('One of the two') }],
    });
  });

  test('with changed withdrawals fails their root', async () => {
    const block = await sealBlock(undefined, { baseFee: 1n, withdrawals: [[1, 2, account(1).address, 900]] });
    expect((await failureOf(convertHere(flipped(block.bytes, -1)))).message).toContain('withdrawals root');
  });

  test('is refused if a block is too large or nested too deep', async () => {
    const { header, bytes } = chain[0];
    const huge = Buffer.concat([Buffer.from('fb7fffffff', 'hex'), bytes.subarray(3)]);
    const inputs = [
      huge,
      rlp([header, nested(500), []]),
      rlp([
        [...header, 1, ...Array(5).fill(0), nested(500)]
          .with(16, header[0])
          .with(19, header[0])
          .with(20, header[0]),
        [],
        [],
      ]),
    ];
    for (const input of inputs) expect((await failureOf(convertHere(input))).code).toBe('LIMIT_EXCEEDED');
    expect((await failureOf(convertHere(rlp(nested(500))))).message).toContain(
      'nested deeper than the limit of 16',
    );
  });
});

describe.each([
  ['era1', era1Of],
  ['ere', ereOf],
])('an %s archive', (_, archiveOf) => {
  const pieceAt = (archive, value) => archive.indexOf(snappyFramed(rlp(value)));

  test.each([
    ['a checksum of a header', 'header', 15, 'the checksum of the header is wrong'],
    ['the data of a body', 'body', 40, 'the checksum of the body is wrong'],
    ['the length of a header', 'header', -5, 'archive'],
    ['the length of a body', 'body', -4, 'archive'],
    ['the head of a body', 'body', -1, 'archive'],
  ])('with damage to %s loses only that block', async (_, piece, offset, words) => {
    const archive = archiveOf(chain);
    const input = flipped(archive, pieceAt(archive, chain[4][piece]) + offset);
    expect((await failureOf(convertHere(input))).code).toBe('DAMAGED_INPUT');
    const { out, skipped } = await convertHere(input, { skipDamaged: true });
    expect(skipped.map(({ reason }) => reason).join()).toContain(words);
    expect(await hashesIn(out)).toEqual(without(4));
  });

  test('with the receipts of another block fails the receipts root', async () => {
    const { receipts, slimReceipts } = await sealBlock(undefined, {
      transactions: [{ from: account(1), status: 0 }],
    });
    const input = archiveOf(chain.with(4, { ...chain[4], receipts, slimReceipts }));
    expect((await failureOf(convertHere(input))).message).toMatch(/block 4 .* receipts root/);
  });

  test('with a wrong total difficulty is caught', async () => {
    const input = archiveOf(chain.with(4, { ...chain[4], totalDifficulty: 501n }));
    expect(await hashesIn((await convertHere(input, { skipDamaged: true })).out)).toEqual(without(4));
  });

  test('that is cut off gives its whole blocks and a warning', async () => {
    const archive = archiveOf(chain);
    // Without the index, the accumulator and half of the last total difficulty.
    const summary = await convertHere(archive.subarray(0, archive.lastIndexOf('060020000000', 'hex') + 20));
    expect(summary).toMatchObject({
      rows: { blocks: 7, receipts: 7 },
      warnings: [expect.stringContaining('cut off')],
    });
  });
});

test('an ere archive without receipts fills the other tables, and a beacon archive is explained', async () => {
  expect((await convertHere(ereOf(chain, { receipts: false }))).rows).not.toHaveProperty('receipts');
  const beacon = Buffer.from('6532000000000000010002000000000000ff', 'hex');
  expect((await failureOf(convertHere(beacon))).message).toContain('beacon chain');
});

test('whatever bytes are changed, no block goes missing unreported and no wrong one comes in', async () => {
  const inputs = [exportOf(chain), era1Of(chain), ereOf(chain)];
  const change = fc.tuple(
    fc.nat(2),
    fc.double({ min: 0.02, max: 0.8, noNaN: true }),
    fc.uint8Array({ minLength: 1, maxLength: 30 }),
  );
  const property = fc.asyncProperty(change, async ([form, share, bytes]) => {
    const input = Buffer.from(inputs[form]);
    input.set(bytes, (Math.floor(share * 1e9) % Math.floor(input.length * 0.8)) + 20);
    const { ranges, skipped, warnings, gaps } = await convertHere(input, {
      skipDamaged: true,
      tables: ['blocks'],
    });
    const count = ranges.reduce((total, { blocks }) => total + blocks, 0);
    expect(gaps.every(({ kind }) => kind === 'missing')).toBe(true);
    expect(ranges.every(({ last }) => last <= 7)).toBe(true);
    if (count < 8) expect(skipped.length + warnings.length).toBeGreaterThan(0);
  });
  await fc.assert(property, { numRuns: Number(process.env.FUZZ_RUNS ?? 60), seed: 11 });
});
