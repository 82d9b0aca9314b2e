// What a worker does with the undo files of a task.
import type { BlockSink } from '../../../../../core/format.js';
import { Total } from '../../../parse/amounts.js';
import { hasAuxPow } from '../../../parse/auxpow.js';
import { Block, damageIn } from '../../../parse/block.js';
import { Cursor } from '../../../parse/cursor.js';
import { HEADER, HEADER_BYTES } from '../../../parse/header.js';
import { OUTPOINT_BYTES } from '../../../parse/layout.js';
import { RecordReader } from '../block-file.js';
import type { BlockWork, PlannedRecord } from '../decode.js';
import type { Copy } from '../plan/header-index.js';
import { SpentCoins } from './coins.js';
import { matchRecords, type Seeker } from './matching.js';
import { UndoFile, type UndoRecord } from './records.js';

/** The header, and enough to read the transaction count or to tell that an AuxPoW comes first. */
const FRONT_BYTES = HEADER_BYTES + 48;

function spentOutpoints({ bytes, layout: { outpoints, inputsOf } }: Block): Buffer {
  const starts = outpoints.values.subarray(inputsOf.end(0), outpoints.length);
  return Buffer.concat(Array.from(starts, (start) => bytes.subarray(start, start + OUTPOINT_BYTES)));
}

/** Whether `coins` could be those of the block: one for each input, and enough to pay for the outputs. */
export function couldFund(coins: SpentCoins, block: Block): boolean {
  if (!coins.hasShapeOf(block)) return false;
  const fee = new Total();
  const outputs = block.outputAmounts();
  for (let tx = 1; tx < block.transactionCount; tx++) {
    if (fee.clear().add(coins, tx).add(outputs, tx, -1).isNegative) return false;
  }
  return true;
}

/** Finds the outputs that the blocks of one task spend. */
export class Spends {
  private readonly coins = new SpentCoins();
  private readonly otherBlock = new Block();
  private readonly undoFiles = new Map<number, UndoFile>();
  private readonly seekers = new Map<PlannedRecord, Seeker>();
  private readonly blockReader = new RecordReader();
  private readonly unmatched = new Set<UndoFile>();

  constructor(private readonly work: BlockWork) {}

  /** Matches records to blocks, before any block is decoded. */
  async prepare(): Promise<void> {
    const { undoFiles, records, network } = this.work;
    for (const [number, file] of Object.entries(undoFiles)) {
      const undo = new UndoFile(file);
      this.undoFiles.set(Number(number), undo);
      const seekers: Seeker[] = [];
      for (const record of records.filter((planned) => planned.file === Number(number) && !planned.damage)) {
        const seeker = await this.seekerOf(record);
        if (seeker.spenders === 0) continue;
        this.seekers.set(record, seeker);
        seekers.push(seeker);
      }
      await matchRecords(undo, network.magic, seekers);
    }
  }

  /** The outputs that `block` spends, if exactly one answer fits. Valid until the next call. */
  async of(record: PlannedRecord, block: Block): Promise<SpentCoins | undefined> {
    const undo = this.undoFiles.get(record.file);
    const matches = this.seekers.get(record)?.matches;
    if (!undo || !matches) return undefined;
    const { coins } = this;
    const isContested = matches.length > 1 || record.rivals !== undefined;
    const [match] = isContested ? await this.settle(undo, matches, record, block) : matches;
    const data = match && (await undo.data(match));
    if (data && !damageIn(() => coins.load(data)) && coins.hasShapeOf(block)) return coins;
    this.unmatched.add(undo);
    return undefined;
  }

  warnOfUnmatched(sink: BlockSink): void {
    for (const { file } of this.unmatched) {
      const reason =
        'some blocks have no intact undo record here that is surely theirs, so their input values and fees are null. A node that is still syncing has none for its newest blocks. The views spends and fees look those up in outputs.';
      sink.warn(reason, { file: file.name });
    }
  }

  async close(): Promise<void> {
    await this.blockReader.close();
    for (const undo of this.undoFiles.values()) await undo.close();
  }

  /** A block whose start is damaged seeks nothing. Decoding it reports the damage. */
  private async seekerOf(record: PlannedRecord): Promise<Seeker> {
    const { otherBlock } = this;
    const { rules } = this.work;
    const front = await this.read(record, FRONT_BYTES);
    const parentHash = Uint8Array.from(front.subarray(HEADER.parent, HEADER.merkleRoot));
    let count = 1;
    damageIn(() => {
      count = new Cursor(front, HEADER_BYTES).count(0, 'the transaction count');
    });
    if (hasAuxPow(front, rules)) {
      const bytes = await this.read(record, record.size);
      count = damageIn(() => otherBlock.parse(bytes, rules)) ? 1 : otherBlock.transactionCount;
    }
    return {
      parentHash,
      spenders: Math.max(0, count - 1),
      hasRivals: record.rivals !== undefined,
      matches: [],
    };
  }

  /** Siblings have the same parent, so the checksum cannot tell their records apart. Gives one record, or none. */
  private async settle(
    undo: UndoFile,
    matches: UndoRecord[],
    record: PlannedRecord,
    block: Block,
  ): Promise<UndoRecord[]> {
    const { coins, otherBlock } = this;
    const different = new Set<string>();
    const fitting = new Map<string, UndoRecord>();
    for (const match of matches) {
      const data = await undo.data(match);
      const key = data.toString('latin1');
      different.add(key);
      if (!damageIn(() => coins.load(data)) && couldFund(coins, block)) fitting.set(key, match);
    }
    if (fitting.size !== 1) return [];
    const [only] = fitting.values();
    coins.load(await undo.data(only));
    // If every sibling has a record, the block's own is among them, and it can only be this one.
    const rivals = record.rivals ?? [];
    if (different.size > rivals.length) return [only];
    for (const rival of rivals) {
      const bytes = await this.read(rival, rival.size);
      if (damageIn(() => otherBlock.load(bytes, this.work.rules))) return [];
      if (couldFund(coins, otherBlock) && !spentOutpoints(otherBlock).equals(spentOutpoints(block)))
        return [];
    }
    return [only];
  }

  private read({ file, offset, size }: Copy, length: number): Promise<Buffer> {
    return this.blockReader.read(this.work.files[file], offset, Math.min(size, length));
  }
}
