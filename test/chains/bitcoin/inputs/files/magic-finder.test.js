import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MagicFinder } from '../../../../../src/chains/bitcoin/inputs/files/read/magic-finder.js';

test('finds what Buffer.indexOf finds, among pieces of magics', () => {
  const magics = ['f9beb4d9', 'c0c0c0c0'];
  const finder = new MagicFinder(new Set(magics.map((magic) => Number.parseInt(magic, 16))));
  const pieces = fc.array(fc.constantFrom('00', 'f9', 'f9be', 'b4d9', 'beb4d9', 'c0', 'c0c0'));
  fc.assert(
    fc.property(pieces, fc.nat(6), (hex, from) => {
      const bytes = Buffer.from(hex.join(''), 'hex');
      const found = magics.map((magic) => bytes.indexOf(magic, from, 'hex')).filter((at) => at >= 0);
      expect(finder.find(bytes, from)).toBe(found.length > 0 ? Math.min(...found) : -1);
    }),
    { numRuns: 2000, seed: 1 },
  );
});
