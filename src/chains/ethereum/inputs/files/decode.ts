// What a worker does with a task.

import { ChainarrowError } from '../../../../core/error.js';
import type { BlockSink, InputFile } from '../../../../core/format.js';
import { type EthereumBlock, faultIn } from '../../parse/block.js';
import { sameBytes } from '../../parse/fields.js';
import { slowRecoveryWarning } from '../../parse/recovery.js';
import { attempt } from '../../parse/rlp.js';
import { isCreation } from '../../parse/transaction.js';
import { addBlock } from '../../rows/block.js';
import { contracts } from '../../tables.js';
import { isReceiptTable } from '../needs.js';
import type { PieceSpans, Storage } from './read/finding.js';
import { fileChanged, SpanReader } from './read/span-reader.js';
import { parseStored } from './read/stored-block.js';

/** An index into `sources`, then the spans. */
export type StoredCopy = [source: number, ...spans: number[]];

interface PlannedBlock {
  number: number;
  hash: string;
  copies: StoredCopy[];
  /** Where the pieces of the first copy lie in the spool. */
  spooled?: PieceSpans;
}

export interface FileBlocksWork {
  tables: readonly string[];
  sources: { file: InputFile; storage: Storage }[];
  spool?: InputFile;
  blocks: PlannedBlock[];
}

export async function decodeBlocks(work: FileBlocksWork, sink: BlockSink): Promise<void> {
  const reader = new SpanReader();
  const needsReceipts = ({ transactions }: EthereumBlock): boolean =>
    work.tables.some(isReceiptTable) ||
    (work.tables.includes(contracts.name) && transactions.some(isCreation));

  async function decode(planned: PlannedBlock): Promise<void> {
    const identity = { number: planned.number, hash: Buffer.from(planned.hash, 'hex') };
    let firstFault: ChainarrowError | undefined;
    for (const [source, ...spans] of planned.copies) {
      const { file, storage } = work.sources[source];
      const place = { file: file.name, offset: spans[0] };
      const spooled = firstFault ? undefined : planned.spooled;
      const pieces = await reader.readPieces(spooled ? (work.spool as InputFile) : file, spooled ?? spans);
      const block = attempt(() => parseStored(pieces, storage, needsReceipts));
      if (block instanceof ChainarrowError) {
        firstFault ??= faultIn(identity, block, place);
        continue;
      }
      if (!sameBytes(block.header.hash, identity.hash)) throw fileChanged(place);
      if (firstFault) {
        const { reason, file: damagedFile, offset } = firstFault;
        sink.warn(`${reason} The intact copy in ${file.name} is used.`, { file: damagedFile, offset });
      }
      const fault = attempt(() => addBlock(sink, block));
      if (!fault) return;
      if (fault.code !== 'VALUE_OUT_OF_RANGE' && fault.code !== 'DAMAGED_INPUT') throw fault;
      return sink.damaged(faultIn(identity, fault, place));
    }
    sink.damaged(firstFault as ChainarrowError);
  }

  try {
    for (const planned of work.blocks) await decode(planned);
  } finally {
    await reader.close();
    const warning = slowRecoveryWarning();
    if (warning) sink.warn(warning);
  }
}
