// Blocks as they lie in their files, with no notion of a chain, as hadoopcryptoledger reads them.

import type { hclBlocks } from '../chains/ethereum/hcl-tables.js';
import { rawBlocks } from '../chains/ethereum/inputs/files/format.js';
import { scanArchive } from '../chains/ethereum/inputs/files/read/archive.js';
import { firstEntryType, START_BYTES } from '../chains/ethereum/inputs/files/read/e2store.js';
import {
  type ExportedBlock,
  type SizeLimit,
  scanExport,
  tooLarge,
} from '../chains/ethereum/inputs/files/read/export-file.js';
import type { FoundBlock } from '../chains/ethereum/inputs/files/read/finding.js';
import { SpanReader } from '../chains/ethereum/inputs/files/read/span-reader.js';
import { parseStored } from '../chains/ethereum/inputs/files/read/stored-block.js';
import { faultIn, readBody, type StoredBlock } from '../chains/ethereum/parse/block.js';
import { slowRecoveryWarning } from '../chains/ethereum/parse/recovery.js';
import { attempt } from '../chains/ethereum/parse/rlp.js';
import { addHclBlockRow } from '../chains/ethereum/rows/hcl.js';
import type { Rows } from '../core/columns/table-builder.js';
import { ChainarrowError } from '../core/error.js';
import type { Format, InputFile } from '../core/format.js';
import { ByteReader } from '../io/byte-reader.js';
import { openContent } from '../io/input-file.js';
import { skipOrRefuse, type Warn } from './batches.js';
import type { ReaderSettings } from './options.js';

async function* blocksOf(
  file: InputFile,
  limit: SizeLimit,
  warn: Warn,
): AsyncGenerator<[FoundBlock, () => StoredBlock] | ChainarrowError> {
  const streamDamage: ChainarrowError[] = [];
  const reader = new ByteReader(await openContent(file, { onDamage: (error) => streamDamage.push(error) }));
  const spans = new SpanReader();
  const noPause = async (): Promise<void> => {};
  try {
    const isExport = firstEntryType(await reader.peek(START_BYTES)) === undefined;
    const findings = isExport
      ? scanExport(reader, file.name, noPause, limit)
      : scanArchive(reader, file.name, noPause);
    for await (const found of findings) {
      if (found.kind === 'damage') yield found.error;
      else if (found.kind === 'cut') warn(found.reason, { file: file.name, offset: found.offset });
      else if (isExport) {
        const { header, headerBytes, parts } = found as ExportedBlock;
        yield [found, () => readBody(header, headerBytes, parts)];
      } else {
        const pieces = await spans.readPieces(file, found.spans);
        yield [found, () => parseStored(pieces, found.storage)];
      }
    }
    yield* streamDamage;
  } finally {
    await reader.close();
    await spans.close();
  }
}

/** Yields after each block. */
export async function* addBlocksInFileOrder(
  groups: readonly { format: Format; files: InputFile[] }[],
  rows: Rows<typeof hclBlocks>,
  settings: ReaderSettings,
  warn: Warn,
): AsyncGenerator<void> {
  const other = groups.find(({ format }) => format !== rawBlocks);
  if (other) {
    const reason = `this function reads raw blocks, not ${other.format.name}.`;
    throw new ChainarrowError('UNRECOGNISED_INPUT', reason, { file: other.files[0].name });
  }

  const { maxBlockSize, enrich, chainId } = settings;
  const limit = { bytes: maxBlockSize, advice: 'Raise the option maxblockSize (or maxBlockSize)' };
  function add(block: StoredBlock): void {
    if (block.size > limit.bytes) throw new ChainarrowError('LIMIT_EXCEEDED', tooLarge(block.size, limit));
    addHclBlockRow(rows, block);
    const slowness = enrich && slowRecoveryWarning();
    if (slowness) warn(slowness);
    if (chainId === undefined) return;
    const foreign = block.transactions.find(({ chainId: own }) => own !== null && own !== BigInt(chainId));
    if (foreign)
      warn(
        `chainId is ${chainId}, but some transactions are signed for chain ${foreign.chainId}. Each one's own is used.`,
      );
  }
  const skip = (damage: ChainarrowError): void => skipOrRefuse(damage, settings, warn);
  for (const file of groups[0].files) {
    for await (const found of blocksOf(file, limit, warn)) {
      if (found instanceof ChainarrowError) {
        skip(found);
        continue;
      }
      const [{ header, spans }, parse] = found;
      const wholeRows = rows.uncleHeaders.length;
      const fault = attempt(() => add(parse()));
      if (fault) {
        for (const column of Object.values(rows)) column.truncate(wholeRows);
        skip(faultIn(header, fault, { file: file.name, offset: spans[0] }));
      }
      yield;
    }
  }
}
