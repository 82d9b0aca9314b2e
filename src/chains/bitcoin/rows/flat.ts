// From a parsed block to the rows of the flat tables.

import type { BlockIdentity } from '../../../core/blocks.js';
import { type TextBuilder, viewOf } from '../../../core/columns/bytes-builders.js';
import type { Rows } from '../../../core/columns/table-builder.js';
import type { Int64Builder, TimestampBuilder } from '../../../core/columns/wide-builders.js';
import type { RowsOf } from '../../../core/format.js';
import { hclBlocks, hclTransactions } from '../hcl-tables.js';
import type { Network } from '../networks/network.js';
import { SatoshiSum } from '../parse/amounts.js';
import type { BitcoinBlock } from '../parse/block.js';
import { difficultyOf, HASH_BYTES, HEADER, workOf } from '../parse/header.js';
import { LOCK_TIME_BYTES, type SpanList } from '../parse/layout.js';
import type { SpentCoins } from '../parse/spent-coins.js';
import { ALL_SCRIPT_TYPES, describeScripts } from '../scripts.js';
import { blocks, inputs, outputs, transactions } from '../tables.js';
import { type Gatherer, gathererFor } from './gather.js';
import { addHclBlock, addHclTransactions } from './hcl.js';

/** BIP 141: a byte outside the witnesses weighs four units, and one inside weighs one. */
const WITNESS_SCALE = 4;
const TYPE_NAMES = ALL_SCRIPT_TYPES.map((name) => viewOf(Buffer.from(name)));
const TYPE_SIZES = ALL_SCRIPT_TYPES.map((name) => name.length);

/** A block with what its bytes do not tell. */
export interface PlacedBlock extends BlockIdentity {
  block: BitcoinBlock;
  seconds: number;
  network: Network;
  /** Absent without undo data. */
  spent?: SpentCoins;
}

function weightOf(size: number, strippedSize: number): number {
  return strippedSize * (WITNESS_SCALE - 1) + size;
}

function addBlockRow(
  row: Rows<typeof blocks>,
  { block, hash, parentHash, number, bits, seconds }: PlacedBlock,
): void {
  const { view, transactionCount } = block;
  const { stripped, weighed } = block.sizes();

  row.number.appendOrNull(number);
  row.hash.append(hash);
  row.parent_hash.append(parentHash);
  row.merkle_root.appendReversed(view, HEADER.merkleRoot, HEADER.merkleRoot + HASH_BYTES);
  row.timestamp.appendSeconds(seconds);
  row.version.append(view.getInt32(HEADER.version, true));
  row.bits.appendReversed(view, HEADER.bits, HEADER.nonce);
  row.nonce.append(view.getUint32(HEADER.nonce, true));
  row.work.appendBigInt(workOf(bits));
  row.difficulty.append(difficultyOf(bits));
  row.size.append(block.bytes.length);
  row.stripped_size.append(stripped);
  row.weight.append(weightOf(weighed, stripped));
  row.transaction_count.append(transactionCount);
}

/** The two columns that say the same in all `count` rows of a block. */
function addPlace(
  row: { block_number: Int64Builder; block_timestamp: TimestampBuilder },
  { number, seconds }: PlacedBlock,
  count: number,
): void {
  if (count === 0) return;
  row.block_number.appendOrNull(number);
  row.block_number.repeatLast(count - 1);
  row.block_timestamp.appendSeconds(seconds);
  row.block_timestamp.repeatLast(count - 1);
}

function addTransactionRows(row: Rows<typeof transactions>, placed: PlacedBlock, gatherer: Gatherer): void {
  const { block, spent } = placed;
  const { view, layout } = block;
  addPlace(row, placed, block.transactionCount);
  gatherer.appendTxids(row.hash);
  row.block_hash.append(placed.hash);
  row.block_hash.repeatLast(block.transactionCount - 1);
  const paid = block.outputAmounts();
  const total = new SatoshiSum();
  for (let tx = 0; tx < block.transactionCount; tx++) {
    const size = layout.transactions.size(tx);
    const weight = weightOf(layout.weighedSize(tx), layout.strippedSize(tx));
    row.transaction_index.append(tx);
    row.version.append(view.getUint32(layout.transactions.start(tx), true));
    row.lock_time.append(view.getUint32(layout.transactions.end(tx) - LOCK_TIME_BYTES, true));
    row.size.append(size);
    row.virtual_size.append(Math.ceil(weight / WITNESS_SCALE));
    row.weight.append(weight);
    row.is_coinbase.append(block.isCoinbase(tx));
    row.input_count.append(layout.inputsOf.size(tx));
    row.output_count.append(layout.outputsOf.size(tx));
    total.clear().add(paid, tx).appendTo(row.output_value, 'the outputs', tx);
    if (spent && tx > 0) {
      total.clear().add(spent, tx).appendTo(row.input_value, 'the inputs', tx);
      total.add(paid, tx, -1).appendTo(row.fee, 'the inputs less the outputs', tx);
    } else {
      row.input_value.appendNull();
      row.fee.appendNull();
    }
  }
}

function addInputRows(row: Rows<typeof inputs>, placed: PlacedBlock, gatherer: Gatherer): void {
  const { block } = placed;
  const { view } = block;
  const { inputsOf, outpoints, inputScripts, witnessOf, witnessItems } = block.layout;
  const itemsBefore = row.witness.items.length;
  addPlace(row, placed, outpoints.length);
  gatherer.appendTxids(row.transaction_hash, inputsOf);
  gatherer.appendSpentTxids(row.spent_transaction_hash);
  gatherer.appendSpans(row.script, inputScripts);
  gatherer.appendSpans(row.witness.items, witnessItems);
  for (let tx = 0; tx < block.transactionCount; tx++) {
    const isCoinbase = block.isCoinbase(tx);
    for (let input = inputsOf.start(tx); input < inputsOf.end(tx); input++) {
      row.input_index.append(input - inputsOf.start(tx));
      if (isCoinbase) row.spent_output_index.appendNull();
      else row.spent_output_index.appendLimbs(view.getInt32(outpoints.values[input] + HASH_BYTES, true), 0);
      row.sequence.appendLimbs(view.getInt32(inputScripts.end(input), true), 0);
      row.witness.endRow(itemsBefore + witnessOf.end(input));
    }
  }
}

function appendTypesAndAddresses(
  row: { type: TextBuilder; address: TextBuilder },
  bytes: Uint8Array,
  { values: spans, count }: SpanList,
  network: Network,
): void {
  const { types, addressBytes, addressEnds } = describeScripts(bytes, spans, count, network.addresses);
  row.address.appendJoined(addressBytes, addressEnds, { emptyIsNull: true });
  for (let script = 0; script < count; script++) {
    const type = TYPE_NAMES[types[script]];
    row.type.appendRange(type, 0, TYPE_SIZES[types[script]]);
  }
}

/** The columns of `inputs` that only undo data fills. */
function addSpentOutputs(row: Rows<typeof inputs>, { block, spent, network }: PlacedBlock): void {
  const unknown = block.layout.outpoints.length - (spent?.values.length ?? 0);
  for (const column of unknown > 0 ? [row.value, row.type, row.address, row.spent_block_number] : []) {
    column.appendNull();
    column.repeatLast(unknown - 1);
  }
  if (!spent) return;
  const { view, values, heights } = spent;
  for (let coin = 0; coin < values.length; coin++) {
    const at = values.values[coin];
    row.value.appendLimbs(view.getInt32(at, true), view.getInt32(at + 4, true));
    row.spent_block_number.appendLimbs(heights.values[coin], 0);
  }
  appendTypesAndAddresses(row, spent.bytes, spent.scripts, network);
}

function addOutputRows(row: Rows<typeof outputs>, placed: PlacedBlock, gatherer: Gatherer): void {
  const { block } = placed;
  const { view } = block;
  const { outputsOf, values, outputScripts } = block.layout;
  addPlace(row, placed, values.length);
  gatherer.appendTxids(row.transaction_hash, outputsOf);
  gatherer.appendSpans(row.script, outputScripts);
  for (let tx = 0; tx < block.transactionCount; tx++) {
    for (let output = outputsOf.start(tx); output < outputsOf.end(tx); output++) {
      const value = values.values[output];
      row.output_index.append(output - outputsOf.start(tx));
      row.value.appendLimbs(view.getInt32(value, true), view.getInt32(value + 4, true));
    }
  }
  appendTypesAndAddresses(row, block.bytes, outputScripts, placed.network);
}

export function addRows(rowsOf: RowsOf, placed: PlacedBlock): void {
  // Making one copies the block, which only transactions, inputs and outputs need.
  let made: Gatherer | undefined;
  const gatherer = (): Gatherer => (made ??= gathererFor(placed.block));
  const blockRows = rowsOf(blocks);
  if (blockRows) addBlockRow(blockRows, placed);
  const transactionRows = rowsOf(transactions);
  if (transactionRows) addTransactionRows(transactionRows, placed, gatherer());
  const inputRows = rowsOf(inputs);
  if (inputRows) {
    addInputRows(inputRows, placed, gatherer());
    addSpentOutputs(inputRows, placed);
  }
  const outputRows = rowsOf(outputs);
  if (outputRows) addOutputRows(outputRows, placed, gatherer());
  const nestedBlocks = rowsOf(hclBlocks);
  if (nestedBlocks) addHclBlock(nestedBlocks, placed.block, placed.network.magic);
  const nestedTransactions = rowsOf(hclTransactions);
  if (nestedTransactions) addHclTransactions(nestedTransactions, placed.block);
}
