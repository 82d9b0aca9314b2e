import { randomBytes } from 'node:crypto';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ByteReader } from '../../src/io/byte-reader.js';
import { openContent, streamContent, withCompression } from '../../src/io/input-file.js';
import { listPath } from '../../src/io/listing.js';
import { tempFolder } from '../support/folders.js';

/** `printf hello | bzip2` */
const HELLO_BZ2 = Buffer.from(
  '425a68393141592653591931653d00000081000244a000219a68334d07338bb9229c28480c98b29e80',
  'hex',
);

async function fileOf(content) {
  return withCompression((await listPath(join(tempFolder({ input: content }), 'input'))).file);
}

async function contentOf(stored) {
  const chunks = [];
  for await (const chunk of streamContent(await fileOf(stored))) chunks.push(chunk);
  return Buffer.concat(chunks).toString();
}

test('compression is told from the content, and joined streams are read to the end', async () => {
  expect(await contentOf(Buffer.concat([gzipSync('one '), gzipSync('two')]))).toBe('one two');
  expect(await contentOf(Buffer.concat([HELLO_BZ2, HELLO_BZ2]))).toBe('hellohello');
  expect(await contentOf('BZh9 is only text')).toBe('BZh9 is only text');
});

test.each([
  ['gzip', gzipSync('hello '.repeat(50))],
  ['bzip2', HELLO_BZ2],
])('%s data that is cut or altered is an error', async (name, stored) => {
  const altered = Buffer.from(stored);
  altered[stored.length - 12] ^= 0x10;
  for (const damaged of [stored.subarray(0, -1), stored.subarray(0, -12), altered]) {
    await expect(contentOf(damaged)).rejects.toMatchObject({
      code: 'DAMAGED_INPUT',
      message: expect.stringContaining(name),
    });
  }
});

test.each(['plain', 'gzip'])(
  'a reader gives the right bytes of a %s file after any peeks and skips',
  async (kind) => {
    const content = Buffer.concat([Buffer.from('data'), randomBytes(1_500_000)]);
    const file = await fileOf(kind === 'gzip' ? gzipSync(content) : content);
    const length = fc.oneof(fc.nat(100), fc.nat(20_000), fc.nat(700_000));
    const property = fc.asyncProperty(fc.array(fc.tuple(length, length)), async (moves) => {
      const reader = new ByteReader(await openContent(file));
      let position = 0;
      for (const [peek, skip] of moves) {
        expect((await reader.peek(peek)).equals(content.subarray(position, position + peek))).toBe(true);
        reader.skip(skip);
        position += skip;
      }
      await reader.close();
    });
    await fc.assert(property, { seed: 2, numRuns: 30 });
  },
);

test('a folder lists in natural order, without hidden files, and a link loop ends', async () => {
  const folder = tempFolder({ part10: '', part2: '', '.lock': '', 'sub/part1': '' });
  symlinkSync(folder, join(folder, 'sub/loop'));
  expect((await listPath(folder)).files.map((file) => file.relativePath)).toEqual([
    'part2',
    'part10',
    'sub/part1',
  ]);
});
