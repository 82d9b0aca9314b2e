// From a parsed block to the rows of the nested tables.
import { type BytesBuilder, viewOf } from '../../../core/columns/bytes-builders.js';
import type { BuildersOf, Rows } from '../../../core/columns/table-builder.js';
import type {
  auxPowFields,
  branchFields,
  hclBlocks,
  hclTransactions,
  transactionBody,
  transactionFields,
} from '../hcl-tables.js';
import { type AuxPow, type MerkleBranch, SIDE_MASK_BYTES } from '../parse/auxpow.js';
import type { BitcoinBlock } from '../parse/block.js';
import { compactSizeBytes } from '../parse/cursor.js';
import { HASH_BYTES, HEADER } from '../parse/header.js';
import {
  type BlockLayout,
  LOCK_TIME_BYTES,
  OUTPOINT_BYTES,
  VALUE_BYTES,
  WITNESS_FLAG,
} from '../parse/layout.js';

/** hadoopcryptoledger's own value for a transaction that has no marker. */
const NO_MARKER = 1;

const magicBytes = viewOf(new Uint8Array(4));

function appendHash(column: BytesBuilder, view: DataView, start: number): void {
  column.appendRange(view, start, start + HASH_BYTES);
}

function addBody(
  row: BuildersOf<typeof transactionBody>,
  view: DataView,
  layout: BlockLayout,
  tx: number,
): void {
  const { inputsOf, outpoints, inputScripts, outputsOf, values, outputScripts } = layout;
  const inputs = row.listOfInputs.items;
  row.inCounter.appendRange(view, layout.bodyStart(tx), outpoints.values[inputsOf.start(tx)]);
  for (let input = inputsOf.start(tx); input < inputsOf.end(tx); input++) {
    const outpoint = outpoints.values[input];
    const { fields } = inputs;
    appendHash(fields.prevTransactionHash, view, outpoint);
    fields.previousTxOutIndex.appendLimbs(view.getInt32(outpoint + HASH_BYTES, true), 0);
    fields.txInScriptLength.appendRange(view, outpoint + OUTPOINT_BYTES, inputScripts.start(input));
    fields.txInScript.appendRange(view, inputScripts.start(input), inputScripts.end(input));
    fields.seqNo.appendLimbs(view.getInt32(inputScripts.end(input), true), 0);
    inputs.endRow();
  }
  row.listOfInputs.endRow();

  const outputs = row.listOfOutputs.items;
  const counter = layout.inputsEnd(tx);
  row.outCounter.appendRange(view, counter, counter + compactSizeBytes(outputsOf.size(tx)));
  for (let output = outputsOf.start(tx); output < outputsOf.end(tx); output++) {
    const value = values.values[output];
    const { fields } = outputs;
    fields.value.appendLimbs(view.getInt32(value, true), view.getInt32(value + 4, true));
    fields.txOutScriptLength.appendRange(view, value + VALUE_BYTES, outputScripts.start(output));
    fields.txOutScript.appendRange(view, outputScripts.start(output), outputScripts.end(output));
    outputs.endRow();
  }
  row.listOfOutputs.endRow();
}

function addWitnesses(
  stacks: BuildersOf<typeof transactionFields>['listOfScriptWitnessItem']['items'],
  { view, layout }: BitcoinBlock,
  tx: number,
): void {
  const { inputsOf, witnessOf, witnessItems } = layout;
  const { stackItemCounter, scriptWitnessList } = stacks.fields;
  const { items } = scriptWitnessList;
  let at = layout.bodyEnd(tx);
  for (let input = inputsOf.start(tx); input < inputsOf.end(tx); input++) {
    const counterEnd = at + compactSizeBytes(witnessOf.size(input));
    stackItemCounter.appendRange(view, at, counterEnd);
    at = counterEnd;
    for (let item = witnessOf.start(input); item < witnessOf.end(input); item++) {
      items.fields.witnessScriptLength.appendRange(view, at, witnessItems.start(item));
      at = witnessItems.end(item);
      items.fields.witnessScript.appendRange(view, witnessItems.start(item), at);
      items.endRow();
    }
    scriptWitnessList.endRow();
    stacks.endRow();
  }
}

function addTransaction(
  row: BuildersOf<typeof transactionFields> & { currentTransactionHash?: BytesBuilder },
  block: BitcoinBlock,
  tx: number,
): void {
  const { view, layout } = block;
  const flags = layout.flags.values[tx];
  row.version.append(view.getInt32(layout.transactions.start(tx), true));
  row.marker.append(flags === 0 ? NO_MARKER : 0);
  row.flag.append(flags);
  addBody(row, view, layout, tx);
  if (flags & WITNESS_FLAG) addWitnesses(row.listOfScriptWitnessItem.items, block, tx);
  row.listOfScriptWitnessItem.endRow();
  row.lockTime.append(view.getInt32(layout.transactions.end(tx) - LOCK_TIME_BYTES, true));
  if (row.currentTransactionHash) appendHash(row.currentTransactionHash, block.txidView, tx * HASH_BYTES);
}

type HeaderRow = Pick<Rows<typeof hclBlocks>, 'version' | 'time' | 'bits' | 'nonce'>;

/** The two hashes are left to the caller, since each header has other names for them. */
function addHeaderNumbers(row: HeaderRow, view: DataView, start: number): void {
  row.version.append(view.getInt32(start + HEADER.version, true));
  row.time.append(view.getInt32(start + HEADER.time, true));
  row.bits.appendRange(view, start + HEADER.bits, start + HEADER.nonce);
  row.nonce.append(view.getInt32(start + HEADER.nonce, true));
}

function addBranch(row: BuildersOf<typeof branchFields>, view: DataView, branch: MerkleBranch): void {
  row.numberOfLinks.appendRange(view, branch.start, branch.links);
  for (let link = branch.links; link < branch.sideMask; link += HASH_BYTES)
    appendHash(row.links.items, view, link);
  row.links.endRow();
  row.branchSideBitmask.appendRange(view, branch.sideMask, branch.sideMask + SIDE_MASK_BYTES);
}

function addAuxPow(row: BuildersOf<typeof auxPowFields>, view: DataView, proof: AuxPow): void {
  const { coinbaseTransaction, coinbaseBranch, auxBlockChainBranch, parentBlockHeader } = row;
  const { transactions } = proof.coinbase;
  const version = view.getInt32(transactions.start(0), true);
  row.version.append(version);
  coinbaseTransaction.fields.version.append(version);
  addBody(coinbaseTransaction.fields, view, proof.coinbase, 0);
  coinbaseTransaction.fields.lockTime.append(view.getInt32(transactions.end(0) - LOCK_TIME_BYTES, true));
  appendHash(row.parentBlockHeaderHash, view, proof.parentHash);
  addBranch(coinbaseBranch.fields, view, proof.coinbaseBranch);
  addBranch(auxBlockChainBranch.fields, view, proof.chainBranch);
  addHeaderNumbers(parentBlockHeader.fields, view, proof.parentHeader);
  appendHash(parentBlockHeader.fields.previousBlockHash, view, proof.parentHeader + HEADER.parent);
  appendHash(parentBlockHeader.fields.merkleRoot, view, proof.parentHeader + HEADER.merkleRoot);
  for (const struct of [coinbaseTransaction, coinbaseBranch, auxBlockChainBranch, parentBlockHeader])
    struct.endRow();
}

export function addHclBlock(row: Rows<typeof hclBlocks>, block: BitcoinBlock, magic: number): void {
  const { view, transactionCount, auxPow } = block;
  magicBytes.setUint32(0, magic);
  row.blockSize.append(block.bytes.length);
  row.magicNo.appendRange(magicBytes, 0, magicBytes.byteLength);
  addHeaderNumbers(row, view, 0);
  row.transactionCounter.append(transactionCount);
  appendHash(row.hashPrevBlock, view, HEADER.parent);
  appendHash(row.hashMerkleRoot, view, HEADER.merkleRoot);
  const { items } = row.transactions;
  for (let tx = 0; tx < transactionCount; tx++) {
    addTransaction(items.fields, block, tx);
    items.endRow();
  }
  row.transactions.endRow();

  if (row.auxPOW && auxPow) {
    addAuxPow(row.auxPOW.fields, view, auxPow);
    row.auxPOW.endRow();
  } else row.auxPOW?.appendNull();
}

export function addHclTransactions(row: Rows<typeof hclTransactions>, block: BitcoinBlock): void {
  for (let tx = 0; tx < block.transactionCount; tx++) addTransaction(row, block, tx);
}
