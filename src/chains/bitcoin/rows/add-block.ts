// The last step of decoding, wherever a block came from.
import type { Unfilled } from '../../../core/blocks.js';
import { ChainarrowError, type Place } from '../../../core/error.js';
import type { BlockSink, RowsOf } from '../../../core/format.js';
import { hclBlocks, hclTransactions } from '../hcl-tables.js';
import type { Network } from '../networks/network.js';
import type { BitcoinBlock } from '../parse/block.js';
import { blockName } from '../parse/header.js';
import { inputs, SPENT_OUTPUT_COLUMNS } from '../tables.js';
import { addRows, type PlacedBlock } from './flat.js';

const NO_WITNESSES: Unfilled = { inputs: ['witness'] };
const NO_WITNESSES_OR_SPENT_OUTPUTS: Unfilled = {
  ...SPENT_OUTPUT_COLUMNS,
  inputs: ['witness', ...SPENT_OUTPUT_COLUMNS.inputs],
};

export function unfilledOf(hasSpentOutputs: boolean, hasWitnesses: boolean): Unfilled | undefined {
  if (hasSpentOutputs) return hasWitnesses ? undefined : NO_WITNESSES;
  return hasWitnesses ? SPENT_OUTPUT_COLUMNS : NO_WITNESSES_OR_SPENT_OUTPUTS;
}

/** Whether the block came without its witnesses. */
export function isStripped(
  block: BitcoinBlock,
  number: number | null,
  { addresses, segwitHeight }: Network,
): boolean {
  if (addresses && addresses.bech32Prefix === undefined) return false;
  return block.lacksWitnesses(number === null || !segwitHeight ? undefined : number >= segwitHeight);
}

export function addBlock(
  sink: BlockSink,
  placed: PlacedBlock & { hash: Buffer },
  place: Place,
  unfilled?: Unfilled,
): void {
  const name = (): string => blockName(placed.hash, placed.number);
  function fill(rowsOf: RowsOf): void {
    addRows(rowsOf, placed);
    const keepsWitnesses = rowsOf(inputs) ?? rowsOf(hclBlocks) ?? rowsOf(hclTransactions);
    if (!keepsWitnesses || placed.block.matchesWitnessCommitment()) return;
    const reason = `the witnesses of ${name()} do not match its coinbase's commitment, so inputs.witness may be damaged.`;
    sink.warn(reason, place);
  }
  try {
    sink.addBlock(placed, placed.seconds, fill, unfilled);
  } catch (error) {
    if (!(error instanceof ChainarrowError) || error.code !== 'VALUE_OUT_OF_RANGE') throw error;
    sink.damaged(new ChainarrowError(error.code, `in ${name()}, ${error.reason}`, place));
  }
}
