import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { Block } from 'bitcoinjs-lib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { hashSpans, merkleRoot, sha256d } from '../../../../src/chains/bitcoin/parse/hashing.js';
import { corpusPath, describeCorpus } from '../../../support/corpus.js';

const hex = (bytes) => Buffer.from(bytes).toString('hex');
const sha256 = (bytes) => createHash('sha256').update(bytes).digest();
const reference = (...parts) => sha256(sha256(Buffer.concat(parts)));
const noise = (length) => createHash('shake128', { outputLength: length }).update('noise').digest();
const leaf = (number) => sha256(String(number));
const rootOf = (leaves) => merkleRoot(Buffer.concat(leaves), leaves.length);

/** Each message is a list of [start, end] pairs. */
function expectDigests(bytes, messages) {
  const digests = new Uint8Array(32 * messages.length);
  hashSpans(bytes, Int32Array.from(messages.flat(2)), messages[0]?.length ?? 1, messages.length, digests);
  const expected = messages.map((spans) => reference(...spans.map((span) => bytes.subarray(...span))));
  expect(hex(digests)).toBe(hex(Buffer.concat(expected)));
}

describe('sha256d', () => {
  test('agrees with node:crypto at every length up to 2,200 bytes', () => {
    const bytes = noise(2200);
    for (let length = bytes.length; length >= 0; length--) {
      const message = bytes.subarray(bytes.length - length);
      expect(hex(sha256d(message))).toBe(hex(reference(message)));
    }
  });

  test('returns bytes that later calls leave alone', () => {
    const first = sha256d(noise(80));
    sha256d(noise(81));
    expect(hex(first)).toBe(hex(reference(noise(80))));
  });
});

describe('hashSpans', () => {
  const bytes = noise(10_000);

  test('agrees with node:crypto at every length, in one batch', () => {
    expectDigests(
      bytes,
      Array.from({ length: 2200 }, (_, length) => [[length, 2 * length]]),
    );
  });

  test('joins any spans: empty, overlapping, out of order, short or long', () => {
    const length = fc.oneof(fc.nat(8), fc.nat(400), fc.nat(5000));
    const span = fc.tuple(fc.nat(5000), length).map(([start, size]) => [start, start + size]);
    const batch = fc
      .integer({ min: 1, max: 4 })
      .chain((spans) => fc.array(fc.array(span, { minLength: spans, maxLength: spans }), { maxLength: 40 }));
    fc.assert(
      fc.property(batch, (messages) => expectDigests(bytes, messages)),
      { seed: 1, numRuns: 500 },
    );
  });

  test('takes a block of 40 MB', () => {
    const large = Buffer.alloc(40_000_000, bytes);
    expectDigests(large, [[[0, 100]], [[100, large.length - 100]], [[large.length - 100, large.length]]]);
  });

  test('takes spans that lie far into the bytes', () => {
    const large = Buffer.alloc(5_000_000, bytes);
    expectDigests(large, [[[4_000_000, 4_000_250]], [[4_999_900, 5_000_000]]]);
  });

  test('reads and writes only the first `count` entries', () => {
    const digests = new Uint8Array(64).fill(7);
    hashSpans(bytes, Int32Array.of(0, 5, -1, -1), 1, 1, digests);
    expect(hex(digests)).toBe(hex(reference(bytes.subarray(0, 5))) + '07'.repeat(32));
  });

  test.each([[[-1, 4]], [[5, 4]], [[0, 10_001]], [[0]]])('refuses the span %j', (span) => {
    expect(() => hashSpans(bytes, Int32Array.from(span), 1, 1, new Uint8Array(32))).toThrow(RangeError);
  });
});

describe('merkleRoot', () => {
  test('agrees with bitcoinjs-lib, and leaves its input alone', () => {
    for (const count of [...Array.from({ length: 40 }, (_, index) => index + 1), 1023, 1025, 5000]) {
      const leaves = Array.from({ length: count }, (_, index) => leaf(index));
      const bytes = Buffer.concat([...leaves, leaf('beyond the count')]);
      const before = hex(bytes);
      const { root, mutated } = merkleRoot(bytes, count);
      expect(hex(root)).toBe(hex(Block.calculateMerkleRoot(leaves.map((hash) => ({ getHash: () => hash })))));
      expect(mutated).toBe(false);
      expect(hex(bytes)).toBe(before);
    }
  });

  test.each([
    ['123', '1233'],
    ['123456', '12345656'],
    ['12345', '12345555'],
  ])('tells the leaves %s from their forgery %s, which has the same root', (honest, forged) => {
    const { root } = rootOf([...honest].map(leaf));
    expect(rootOf([...forged].map(leaf))).toEqual({ root, mutated: true });
  });

  test('equal leaves that are not siblings are no mutation', () => {
    expect(rootOf([1, 2, 2, 3].map(leaf)).mutated).toBe(false);
  });

  test('no leaves give zero, as in Bitcoin Core', () => {
    expect(rootOf([])).toEqual({ root: new Uint8Array(32), mutated: false });
  });
});

describeCorpus('hashes of a real block', () => {
  test("wtxids and the merkle root are Bitcoin Core's", () => {
    const core = JSON.parse(
      gunzipSync(readFileSync(corpusPath('bitcoin/expected/getblock/mainnet-0739990.json.gz'))),
    );
    const bytes = readFileSync(corpusPath('bitcoin/mainnet/blk-0739990.dat'));
    const wireOrder = (text) => Buffer.from(text, 'hex').reverse();
    let end = bytes.length - core.tx.reduce((total, { size }) => total + size, 0);
    const spans = core.tx.flatMap(({ size }) => {
      end += size;
      return [end - size, end];
    });
    const digests = new Uint8Array(32 * core.nTx);
    hashSpans(bytes, Int32Array.from(spans), 1, core.nTx, digests);
    expect(hex(digests)).toBe(hex(Buffer.concat(core.tx.map(({ hash }) => wireOrder(hash)))));
    expect(hex(rootOf(core.tx.map(({ txid }) => wireOrder(txid))).root)).toBe(
      hex(wireOrder(core.merkleroot)),
    );
    expect(hex(sha256d(bytes.subarray(8, 88)))).toBe(hex(wireOrder(core.hash)));
  });
});
