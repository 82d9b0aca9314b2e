// History archives of up to 8,192 blocks. era1 stores them block by block; ere stores all headers, then all bodies,
// and so on. The entries are walked and the index at the end is not needed, so a file that is cut short still reads.
import { ChainarrowError } from '../../../../../core/error.js';
import type { ByteReader } from '../../../../../io/byte-reader.js';
import { blockName, HEADER } from '../../../parse/header.js';
import { ArchiveContents, intactHeader, type Stored } from './archive-contents.js';
import { entriesOf, hasMoreEntries } from './e2store.js';
import type { Finding, Storage } from './finding.js';

/** Snappy shrinks transactions to about half. */
const UNPACKED_RATIO = 2;

/** Undefined where the two are no neighbours with total difficulties. */
function addsUp(parent: Stored | undefined, child: Stored | undefined): boolean | undefined {
  const header = intactHeader(child);
  if (!header || header.number - 1 !== intactHeader(parent)?.number) return undefined;
  if (!parent?.difficulty || !child?.difficulty) return undefined;
  const [before, after] = [parent.difficulty.total ?? 0n, child.difficulty.total ?? 0n];
  const difficulty = header.fields.bigint(HEADER.difficulty);
  // A writer may put zero throughout, or from the Merge on.
  if (after === 0n && (before === 0n || difficulty === 0n)) return undefined;
  return before + difficulty === after;
}

/** A total difficulty has no checksum, so it is compared with those on either side. */
function whatIsWrong(blocks: Stored[], at: number, storage: Storage, hasTotals: boolean): string | undefined {
  const block = blocks[at];
  if (!block.body) return 'its body is missing';
  if (storage.receipts && !block.receipts) return 'its receipts are missing';
  if (hasTotals && !block.difficulty) return 'its total difficulty is missing';
  const sums = [addsUp(blocks[at - 1], block), addsUp(block, blocks[at + 1])];
  const isOdd = sums.includes(false) && !sums.includes(true);
  return isOdd ? 'its total difficulty does not follow from those of its neighbours' : undefined;
}

/** `cutAt` is where the file ends, if that is before the archive's index. */
function* findingsIn(contents: ArchiveContents, file: string, cutAt?: number): Generator<Finding> {
  const damaged = (reason: string, offset: number): Finding => ({
    kind: 'damage',
    error: new ChainarrowError('DAMAGED_INPUT', reason, { file, offset }),
  });
  const { storage, faults } = contents;
  const faultsBefore = (end: number): Finding[] =>
    faults
      .splice(0, faults.filter(({ offset }) => offset < end).length)
      .map(({ reason, offset }) => damaged(reason, offset));
  const doubtful = cutAt === undefined ? contents.dropDoubtfulTotals() : undefined;
  if (doubtful) {
    const reason = 'some total difficulties are lost, so none in this archive is used.';
    yield { kind: 'cut', reason, offset: doubtful.offset };
  }
  const blocks = contents.finish(cutAt !== undefined);
  const hasTotals = blocks.some((block) => block.difficulty);
  const isWhole = ({ body, receipts, difficulty }: Stored): unknown =>
    body && (receipts || !storage.receipts) && (difficulty || !hasTotals);
  const kept = cutAt === undefined ? blocks : blocks.slice(0, blocks.findLastIndex(isWhole) + 1);
  for (const [at, { piece, header, body, receipts, difficulty, chainId }] of kept.entries()) {
    yield* faultsBefore(piece.offset);
    const wrong = whatIsWrong(blocks, at, storage, hasTotals);
    if (header instanceof ChainarrowError)
      yield damaged(`a block is damaged: ${header.reason}.`, piece.offset);
    else if (wrong) yield damaged(`${blockName(header)} is damaged: ${wrong}.`, piece.offset);
    else {
      const parts = [piece, body, receipts, difficulty];
      const spans = parts.flatMap((part) => [part?.offset ?? 0, part?.length ?? 0]);
      const transactionBytes = (body?.length ?? 0) * UNPACKED_RATIO;
      yield { kind: 'block', header, storage, spans, transactionBytes, chainId: () => chainId };
    }
  }
  yield* faultsBefore(Number.POSITIVE_INFINITY);
  if (cutAt !== undefined) {
    const reason = 'the archive is cut off before its index. Its whole blocks are read.';
    yield { kind: 'cut', reason, offset: cutAt };
  }
}

/** Archives may be joined end to end. Each is taken by itself, as they differ in what they hold. */
export async function* scanArchive(
  reader: ByteReader,
  file: string,
  yieldToSignals: () => Promise<void>,
): AsyncGenerator<Finding> {
  do {
    const contents = new ArchiveContents();
    let cutAt: number | undefined;
    for await (const entry of entriesOf(reader)) {
      if ('data' in entry) contents.add(entry);
      else if (entry.type === 'cut') cutAt = entry.offset;
      else contents.markBreak(entry.offset);
      await yieldToSignals();
    }
    yield* findingsIn(contents, file, cutAt);
  } while (await hasMoreEntries(reader));
}
