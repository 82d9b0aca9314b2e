// Finds the records in a block file as nodes leave it: with zero gaps, junk, and records that a crash cut short.

import type { Place } from '../../../../../core/error.js';
import { ByteReader } from '../../../../../io/byte-reader.js';
import type { ByteSource } from '../../../../../io/byte-source.js';
import type { BlockRules } from '../../../networks/network.js';
import { BitcoinBlock, damageIn } from '../../../parse/block.js';
import { BlockDamage } from '../../../parse/cursor.js';
import { HEADER_BYTES, looksLikeHeader } from '../../../parse/header.js';
import { LOCK_TIME_BYTES, NO_OUTPOINT } from '../../../parse/layout.js';
import {
  type BlockFile,
  blankPattern,
  FRAME_BYTES,
  isMagicAt,
  isPlausibleSize,
  KEY_BYTES,
  MAGIC_BYTES,
  openBlockFile,
} from './block-file.js';
import { Junk } from './junk.js';
import { MagicFinder } from './magic-finder.js';

const HEAD_BYTES = FRAME_BYTES + HEADER_BYTES;
/** The input of a block's coinbase, or of its AuxPoW's, ends within this many bytes after the header. */
export const COINBASE_REACH_BYTES = 48;
const SEARCH_BYTES = 64 * 1024;
/** How far to look for the real end of a block whose length field is wrong. */
const PROBE_BYTES = 8 * 1024 * 1024;
const BYTES_BETWEEN_REPORTS = 256 * 1024;

export interface BlockRecord {
  /** Of its magic. */
  offset: number;
  magic: number;
  /** As its length field states. */
  size: number;
  /** Valid until the next record is asked for. */
  header: Buffer;
  /** Why its block is no good, if it was looked at and found so. */
  damage?: string;
  /** Whether the damage is that of a write that was cut off. */
  isCutOff?: boolean;
  /** Whether it is damaged only in that its block is too large to be read. */
  isOversized?: boolean;
  /** Set if it was decoded and found intact. Valid until the next record is asked for. */
  block?: BitcoinBlock;
}

type Fault = Pick<BlockRecord, 'damage' | 'isCutOff' | 'isOversized'>;

export interface ScanOptions {
  magics: ReadonlySet<number>;
  rulesOf?(magic: number): BlockRules;
  /** Raises the limit on a block's size. */
  maxSize?: number;
  /** Leaves merkle roots unchecked, apart from those of blocks that may be half written. */
  skipHashes?: boolean;
  /**
   * `headers` jumps from record to record, and decodes one only if what follows it is no record. `search` also
   * decodes one with a magic inside, where a further record may hide. Both need a file that is not compressed.
   * `blocks` decodes every record once and only moves forwards.
   */
  depth: 'headers' | 'search' | 'blocks';
  /** Only records that start in this stretch. */
  from?: number;
  to?: number;
  /** The file is being followed, so an unfinished end is no cause for a warning. */
  isGrowing?: boolean;
  warn(message: string, place: Place): void;
  /** Awaited now and then with the offset reached, also where there is nothing but junk. */
  onScanned?(offset: number): Promise<void>;
}

export async function* scanRecords(file: BlockFile, options: ScanOptions): AsyncGenerator<BlockRecord> {
  const source = await openBlockFile(file);
  try {
    yield* new Scanner(file, source, options).records();
  } finally {
    await source.close();
  }
}

class Scanner {
  private reader: ByteReader;
  private readonly blank: Buffer;
  private readonly magics: MagicFinder;
  private readonly header = Buffer.alloc(HEADER_BYTES);
  private readonly block = new BitcoinBlock();
  private readonly junk: Junk;
  /** The rest of a damaged record is reported with it, and not again as junk. */
  private explainedUntil: number;
  private lastMagic?: number;
  private reportedAt = 0;

  constructor(
    private readonly file: BlockFile,
    private readonly source: ByteSource,
    private readonly options: ScanOptions,
  ) {
    this.reader = new ByteReader(source, options.from);
    this.blank = blankPattern(file);
    this.junk = new Junk(file, options.warn);
    this.explainedUntil = options.to ?? 0;
    this.magics = new MagicFinder(options.magics);
  }

  async *records(): AsyncGenerator<BlockRecord> {
    // Only what follows a bad record tells whether it is damage or the file's unfinished last one.
    let suspect: BlockRecord | undefined;
    while ((await this.seekMagic()) && this.reader.position < (this.options.to ?? Number.POSITIVE_INFINITY)) {
      const skimmed = this.options.depth === 'blocks' ? undefined : await this.skimRecord();
      const record = skimmed ?? (await this.examineRecord());
      if (!record) continue;
      this.lastMagic = record.magic;
      this.junk.report();
      if (suspect) yield suspect;
      suspect = record.damage === undefined ? undefined : record;
      if (suspect) continue;
      this.explainedUntil = this.options.to ?? 0;
      yield record;
    }
    if (this.options.isGrowing && (!suspect || suspect.isCutOff)) return;
    if (suspect?.isCutOff) {
      const message =
        'the last record is unfinished, as a running or crashed node leaves it. It is left out.';
      this.options.warn(message, { file: this.file.name, offset: suspect.offset });
    } else if (suspect) yield suspect;
    this.junk.report();
  }

  /** A record whose frame can be trusted, with its block unread. Otherwise the reader stays where it is. */
  private async skimRecord(): Promise<BlockRecord | undefined> {
    const record = await this.readHead();
    if (!record || !isPlausibleSize(record.size) || !looksLikeHeader(record.header)) return undefined;
    const length = FRAME_BYTES + record.size;
    if (this.options.depth === 'search' || length <= this.reader.buffered) {
      if (this.magics.find(await this.reader.peek(length), MAGIC_BYTES) >= 0) return undefined;
    }
    this.reader.skip(length);
    if (this.reader.position === this.file.size || (await this.isAtMagic())) return record;
    this.reader = new ByteReader(this.source, record.offset);
    return undefined;
  }

  /** Decodes the record here. Returns nothing if it is only junk that starts like one. */
  private async examineRecord(): Promise<BlockRecord | undefined> {
    const record = await this.readHead();
    if (!record) return this.passFalseStart();
    const { offset, size } = record;
    const rules = this.options.rulesOf?.(record.magic);
    const isPlausible = isPlausibleSize(size, this.options.maxSize);
    if (!isPlausible && !looksLikeHeader(record.header)) return this.passFalseStart();
    const body = (await this.reader.peek(FRAME_BYTES + (isPlausible ? size : PROBE_BYTES))).subarray(
      FRAME_BYTES,
    );
    const isWhole = isPlausible && body.length === size;
    const damage = isWhole ? damageIn(() => this.load(body, offset + FRAME_BYTES, rules)) : undefined;
    if (isWhole && !damage) {
      this.reader.skip(FRAME_BYTES + size);
      record.block = this.block;
      return record;
    }

    if (!this.isCredible(record, body)) return this.passFalseStart();
    const fault = damage
      ? { damage: damage.message, isCutOff: this.endsBlank(body, offset + FRAME_BYTES, damage.at) }
      : this.explainLength(body, size, rules);
    // A record cut off inside its header leaves no block to name.
    const isCutInHeader =
      this.magics.find(await this.reader.peek(HEAD_BYTES + MAGIC_BYTES - 1), MAGIC_BYTES) >= 0;
    if (!fault || isCutInHeader) return this.passFalseStart();
    this.explainedUntil = offset + FRAME_BYTES + size;
    this.reader.skip(MAGIC_BYTES);
    return { ...record, header: Buffer.from(record.header), ...fault };
  }

  /**
   * Whether a record that does not decode was ever one. Pictures in a half-written block, and files scrambled with
   * an unknown key, hold some network's magic by chance.
   */
  private isCredible({ offset, magic, header }: BlockRecord, body: Buffer): boolean {
    if (!looksLikeHeader(header)) return false;
    if (offset >= this.explainedUntil && (offset === 0 || magic === this.lastMagic)) return true;
    return body.subarray(HEADER_BYTES, HEADER_BYTES + COINBASE_REACH_BYTES).includes(NO_OUTPOINT);
  }

  private load(body: Buffer, position: number, rules?: BlockRules): void {
    this.block.loadUnhashed(body, rules);
    const mayBeCutOff = this.endsBlank(body, position, body.length);
    if (!this.options.skipHashes || mayBeCutOff) this.block.checkMerkleRoot();
    // Blank space passes for the rest of the last witness and a lock time of zero, and the merkle root still fits.
    if (mayBeCutOff && !this.block.matchesWitnessCommitment())
      throw new BlockDamage('its last witness was not written to the end', body.length);
  }

  /** For a length that is absurd or reaches past the file's end. Undefined if no block follows it either. */
  private explainLength(bytes: Buffer, size: number, rules?: BlockRules): Fault | undefined {
    let realSize = 0;
    const damage = damageIn(() => {
      realSize = this.block.parse(bytes, rules);
      this.block.checkMerkleRoot();
    });
    // MWEB data is passed over, so only the record's length tells where such a block ends.
    const hasKnownEnd = !damage && !this.block.layout.endsInHogEx;
    if (hasKnownEnd)
      return {
        damage: `the record's length is ${size}, but its block takes ${realSize} bytes`,
        isCutOff: false,
      };
    if (!isPlausibleSize(size, this.options.maxSize)) {
      if (!damage) return { damage: `the record's length is ${size}, which its block cannot have` };
      const goesOn = size > PROBE_BYTES && damage.at > PROBE_BYTES / 2;
      return goesOn
        ? { damage: `it takes ${size} bytes, more than can be read`, isOversized: true }
        : undefined;
    }
    return {
      damage: `the record's length is ${size}, but the file ends after ${bytes.length} bytes of it`,
      // A reader has no later run in which to take the block up.
      isCutOff: this.options.depth !== 'blocks',
    };
  }

  /** Whether nothing was written from `from` on. A lock time of zero looks blank too, so more bytes must be. */
  private endsBlank(body: Buffer, position: number, from: number): boolean {
    for (let at = Math.min(from, body.length - LOCK_TIME_BYTES - 1); at < body.length; at++) {
      if (body[at] !== this.blank[(position + at) % KEY_BYTES]) return false;
    }
    return true;
  }

  private async readHead(): Promise<BlockRecord | undefined> {
    const head = await this.reader.peek(HEAD_BYTES);
    if (head.length < HEAD_BYTES) return undefined;
    head.copy(this.header, 0, FRAME_BYTES);
    const size = head.readUInt32LE(MAGIC_BYTES);
    return { offset: this.reader.position, magic: head.readUInt32BE(0), size, header: this.header };
  }

  private async passFalseStart(): Promise<undefined> {
    this.pass(await this.reader.peek(1));
    return undefined;
  }

  /** Moves to the next magic. False at the end of the file. */
  private async seekMagic(): Promise<boolean> {
    for (;;) {
      if (this.reader.position - this.reportedAt >= BYTES_BETWEEN_REPORTS) {
        this.reportedAt = this.reader.position;
        await this.options.onScanned?.(this.reportedAt);
      }
      if (await this.isAtMagic()) return true;
      const window = await this.reader.peek(SEARCH_BYTES);
      const found = this.magics.find(window, 0);
      const isLast = window.length < SEARCH_BYTES;
      // A magic may straddle the window's edge.
      this.pass(window.subarray(0, found >= 0 ? found : window.length - (isLast ? 0 : MAGIC_BYTES - 1)));
      if (found >= 0 || isLast) return found >= 0;
    }
  }

  private async isAtMagic(): Promise<boolean> {
    return isMagicAt(await this.reader.peek(MAGIC_BYTES), 0, this.options.magics);
  }

  private pass(bytes: Buffer): void {
    this.junk.note(bytes, this.reader.position, this.explainedUntil);
    this.reader.skip(bytes.length);
  }
}
