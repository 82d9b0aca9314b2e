import { isMagicAt, MAGIC_BYTES, magicBytes } from './block-file.js';

/** A magic has three pairs of neighbouring bytes, so a look at every third pair cannot miss one. */
const STRIDE = MAGIC_BYTES - 1;

/** Searches for any of several magics at once. */
export class MagicFinder {
  private readonly isPartOfMagic = new Uint8Array(2 ** 16);

  constructor(private readonly magics: ReadonlySet<number>) {
    for (const magic of magics) {
      for (let at = 0; at < STRIDE; at++) this.isPartOfMagic[magicBytes(magic).readUInt16BE(at)] = 1;
    }
  }

  /** Where the first one starts, or -1. */
  find(bytes: Buffer, from: number): number {
    const { isPartOfMagic, magics } = this;
    for (let pair = from + STRIDE - 1; pair + 1 < bytes.length; pair += STRIDE) {
      if (!isPartOfMagic[(bytes[pair] << 8) | bytes[pair + 1]]) continue;
      for (let at = pair - STRIDE + 1; at <= pair; at++) if (isMagicAt(bytes, at, magics)) return at;
    }
    return -1;
  }
}
