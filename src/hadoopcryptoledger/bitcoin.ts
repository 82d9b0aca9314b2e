import type { RecordBatch } from 'apache-arrow';
import { hclBlocks, hclTransactions } from '../chains/bitcoin/hcl-tables.js';
import { FRAME_BYTES, withKey } from '../chains/bitcoin/inputs/files/read/block-file.js';
import { type BlockRecord, scanRecords } from '../chains/bitcoin/inputs/files/read/block-records.js';
import { describeCounts, magicsFor } from '../chains/bitcoin/inputs/files/read/network-finder.js';
import { whyNoBlocks } from '../chains/bitcoin/inputs/files/read/recognise.js';
import { separateUndoFiles } from '../chains/bitcoin/inputs/files/read/recognise-undo.js';
import { StrippedBlocks } from '../chains/bitcoin/inputs/files/read/stripped.js';
import type { BlockRules } from '../chains/bitcoin/networks/network.js';
import { magicText, parseMagics, rulesOfMagic } from '../chains/bitcoin/networks/networks.js';
import type { BitcoinBlock } from '../chains/bitcoin/parse/block.js';
import { blockHash } from '../chains/bitcoin/parse/hashing.js';
import { blockName } from '../chains/bitcoin/parse/header.js';
import { addHclBlock, addHclTransactions } from '../chains/bitcoin/rows/hcl.js';
import type { Input } from '../convert/options.js';
import type { TableDeclaration } from '../core/columns/table.js';
import type { Rows } from '../core/columns/table-builder.js';
import { ChainarrowError, type Place } from '../core/error.js';
import type { InputFile } from '../core/format.js';
import { readBatches, skipOrRefuse, type Warn } from './batches.js';
import { type HadoopCryptoLedgerOptions, type ReaderSettings, readerSettings } from './options.js';

const DEFAULT_MAGIC = 'F9BEB4D9';

const nameOf = ({ header }: BlockRecord): string => blockName(blockHash(header), null);

/** `size` is what hadoopcryptoledger holds against the option: on Bitcoin, the block and its frame. */
function refuseLargeBlock(size: number, { maxBlockSize }: ReaderSettings, place: Place): void {
  if (size <= maxBlockSize) return;
  const reason = `this block takes ${size} bytes, and maxblockSize (or maxBlockSize) is ${maxBlockSize}. Raise that option.`;
  throw new ChainarrowError('LIMIT_EXCEEDED', reason, place);
}

/** One pass over some files, for the blocks that have one of the magics asked for. */
class FileOrder {
  private readonly wanted: number[];
  /** Other networks' records are looked for too, so that they can be named and need not be searched through. */
  private readonly magics: ReadonlySet<number>;
  private readonly others = new Map<number, number>();
  private readonly stripped = new StrippedBlocks();
  private found = 0;

  constructor(
    private readonly settings: ReaderSettings,
    private readonly warn: Warn,
  ) {
    this.wanted = parseMagics(settings.magic);
    this.magics = magicsFor(settings);
  }

  /** Each block is valid until the next is asked for. */
  async *blocks(given: readonly InputFile[]): AsyncGenerator<{ block: BitcoinBlock; magic: number }> {
    const { magics, warn, settings } = this;
    const rulesOf = (magic: number): BlockRules => ({
      auxPow: settings.readAuxPow ? 'byShape' : undefined,
      ...rulesOfMagic(magic),
    });
    // Hashing halves the speed, so it is done only where the txids are wanted anyway.
    const skipHashes = !settings.enrich;
    const maxSize = settings.maxBlockSize;
    const options = { depth: 'blocks', magics, rulesOf, skipHashes, maxSize, warn } as const;
    const { blocks: files } = await separateUndoFiles(given, magics);
    for (const file of files) {
      for await (const record of scanRecords(await withKey(file, magics), options)) {
        const block = this.accept(record, { file: file.name, offset: record.offset });
        if (block) yield { block, magic: record.magic };
      }
    }
    this.stripped.report(
      warn,
      'blockSize is too low and witness lists are empty. Read the files of a segwit node.',
    );
    await this.reportOthers(files);
  }

  private accept(record: BlockRecord, place: Place): BitcoinBlock | undefined {
    const { magic, block, damage } = record;
    if (!this.wanted.includes(magic)) {
      this.others.set(magic, (this.others.get(magic) ?? 0) + 1);
      return undefined;
    }
    this.found++;
    if (block || record.isOversized) refuseLargeBlock(FRAME_BYTES + record.size, this.settings, place);
    if (block && this.settings.enrich && !block.matchesWitnessCommitment()) {
      this.warn(
        `the witnesses of ${nameOf(record)} do not match its coinbase's commitment, so they may be damaged.`,
        place,
      );
    }
    if (block?.lacksWitnesses()) this.stripped.add(nameOf(record), place);
    if (block) return block;
    const reason = `${nameOf(record)} is damaged: ${damage}.`;
    skipOrRefuse(new ChainarrowError('DAMAGED_INPUT', reason, place), this.settings, this.warn);
    return undefined;
  }

  private async reportOthers(files: readonly InputFile[]): Promise<void> {
    const others = describeCounts(this.others);
    const wayOut = `To read them, add ${[...this.others.keys()].map(magicText).join(',')} to the option magic.`;
    if (this.found > 0) {
      if (others) this.warn(`Passed over ${others}. ${wayOut}`);
      return;
    }
    const file = files.reduce((a, b) => (b.size > a.size ? b : a));
    const reason = others
      ? `no blocks with the magic ${this.settings.magic} found, only ${others}. ${wayOut}`
      : await whyNoBlocks(await withKey(file, this.magics));
    throw new ChainarrowError('UNRECOGNISED_INPUT', reason, { file: file.name });
  }
}

async function* read<Table extends TableDeclaration>(
  input: Input,
  options: HadoopCryptoLedgerOptions,
  table: Table,
  add: (rows: Rows<Table>, block: BitcoinBlock, magic: number) => void,
): AsyncGenerator<RecordBatch, void> {
  const given = readerSettings(options);
  const enrich = given.enrich || table.name === hclTransactions.name;
  const settings = { ...given, enrich, magic: given.magic ?? DEFAULT_MAGIC };
  yield* readBatches(input, settings, {
    chain: 'bitcoin',
    table,
    async *addBlocks(groups, rows, warn) {
      const files = groups.flatMap((group) => group.files);
      for await (const { block, magic } of new FileOrder(settings, warn).blocks(files))
        yield add(rows, block, magic);
    },
  });
}

/**
 * Record batches in hadoopcryptoledger's Bitcoin block schema: a row for each record, in the order of the files,
 * stale and repeated blocks included. With `enrich`, every block is also checked against its merkle root.
 *
 * @example
 * for await (const batch of readBitcoinBlocks('blocks/', { magic: 'F9BEB4D9', enrich: true })) {
 *   console.log(batch.get(0).transactionCounter);
 * }
 */
export function readBitcoinBlocks(
  input: Input,
  options: HadoopCryptoLedgerOptions = {},
): AsyncGenerator<RecordBatch, void> {
  return read(input, options, hclBlocks, addHclBlock);
}

/**
 * As `readBitcoinBlocks`, in hadoopcryptoledger's transaction schema: a row for each transaction, with its txid.
 *
 * @example
 * let transactions = 0;
 * for await (const batch of readBitcoinTransactions('blk00000.dat.gz')) transactions += batch.numRows;
 */
export function readBitcoinTransactions(
  input: Input,
  options: HadoopCryptoLedgerOptions = {},
): AsyncGenerator<RecordBatch, void> {
  return read(input, options, hclTransactions, addHclTransactions);
}
