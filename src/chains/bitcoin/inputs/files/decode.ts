// What a worker does with a task.

import { ChainarrowError } from '../../../../core/error.js';
import type { BlockSink } from '../../../../core/format.js';
import { hclBlocks, hclTransactions } from '../../hcl-tables.js';
import type { Network } from '../../networks/networks.js';
import type { BlockRules } from '../../networks/rules.js';
import { Block, damageIn } from '../../parse/block.js';
import { sha256d } from '../../parse/hashing.js';
import { blockName, HASH_BYTES, HEADER, HEADER_BYTES, reversedHash } from '../../parse/header.js';
import { addRows } from '../../rows/flat.js';
import { inputs } from '../../tables.js';
import { type BlockFile, RecordReader } from './block-file.js';
import type { Copy } from './plan/header-index.js';
import { StrippedBlocks } from './stripped.js';
import { Spends } from './undo/spends.js';

export interface PlannedRecord extends Copy {
  number: number | null;
  /** Part of the hash that the plan saw there. */
  check: number;
  /** Set if the plan already found it damaged. */
  damage?: { reason: string; hash: string };
  /** Stale blocks with the same parent, whose undo records could be taken for its own. */
  rivals?: Copy[];
}

export interface BlockWork {
  network: Network;
  rules: BlockRules;
  files: Record<number, BlockFile>;
  /** Under the numbers of their block files. */
  undoFiles: Record<number, BlockFile>;
  records: PlannedRecord[];
}

export function checkOf(hash: Buffer): number {
  return hash.readInt32LE(HASH_BYTES - 4);
}

/** Reused from block to block within a task. */
interface Tools {
  reader: RecordReader;
  block: Block;
  spends: Spends;
  stripped: StrippedBlocks;
}

function isStripped(block: Block, number: number | null, { addresses, segwitHeight }: Network): boolean {
  if (addresses && addresses.bech32Prefix === undefined) return false;
  return block.lacksWitnesses(number === null || !segwitHeight ? undefined : number >= segwitHeight);
}

async function decodeRecord(
  record: PlannedRecord,
  work: BlockWork,
  { reader, block, spends, stripped }: Tools,
  sink: BlockSink,
): Promise<void> {
  const { number, offset } = record;
  const file = work.files[record.file];
  const place = { file: file.name, offset };
  const reportDamage = (hash: Buffer, reason: string): void =>
    sink.damaged(
      new ChainarrowError('DAMAGED_INPUT', `${blockName(hash, number)} is damaged: ${reason}.`, place),
    );
  if (record.damage) return reportDamage(Buffer.from(record.damage.hash, 'hex'), record.damage.reason);

  const bytes = await reader.read(file, offset, record.size);
  const hash = reversedHash(sha256d(bytes.subarray(0, HEADER_BYTES)));
  if (bytes.length < record.size || checkOf(hash) !== record.check) {
    throw new ChainarrowError(
      'IO_FAILED',
      'the file changed while it was read. Run the same command again.',
      place,
    );
  }
  const damage = damageIn(() => block.load(bytes, work.rules));
  if (damage) return reportDamage(hash, damage.message);

  const parentHash = reversedHash(bytes, HEADER.parent);
  const [seconds, bits] = [bytes.readUInt32LE(HEADER.time), bytes.readUInt32LE(HEADER.bits)];
  const spent = await spends.of(record, block);
  const partialSize = isStripped(block, number, work.network) ? record.size : undefined;
  if (partialSize) stripped.add(blockName(hash, number), place);
  const placed = {
    hash,
    parentHash,
    number,
    bits,
    partialSize,
    seconds,
    block,
    network: work.network,
    spent,
  };
  try {
    sink.addBlock(placed, seconds, (rowsOf) => {
      addRows(rowsOf, placed);
      const keepsWitnesses = rowsOf(inputs) ?? rowsOf(hclBlocks) ?? rowsOf(hclTransactions);
      if (!keepsWitnesses || block.matchesWitnessCommitment()) return;
      const name = blockName(hash, number);
      sink.warn(
        `the witnesses of ${name} do not match its coinbase's commitment, so inputs.witness may be damaged.`,
        place,
      );
    });
  } catch (error) {
    if (!(error instanceof ChainarrowError) || error.code !== 'VALUE_OUT_OF_RANGE') throw error;
    sink.damaged(new ChainarrowError(error.code, `in ${blockName(hash, number)}, ${error.reason}`, place));
  }
}

export async function decodeBlocks(work: BlockWork, sink: BlockSink): Promise<void> {
  const reader = new RecordReader();
  const spends = new Spends(work);
  const tools: Tools = { reader, block: new Block(), spends, stripped: new StrippedBlocks() };
  try {
    await spends.prepare();
    for (const record of work.records) await decodeRecord(record, work, tools, sink);
  } finally {
    tools.stripped.report(
      (message, place) => sink.warn(message, place),
      'sizes and weights are too low and inputs.witness is empty. Convert the files of a segwit node into the same dataset to replace these rows.',
    );
    spends.warnOfUnmatched(sink);
    await spends.close();
    await reader.close();
  }
}
