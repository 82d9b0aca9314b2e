// What a worker does with fetched blocks: it reads the form of layout.ts, and fills rows as from raw blocks.
import { readFile } from 'node:fs/promises';
import type { BlockSink } from '../../../../core/format.js';
import { type EthereumBlock, faultIn, WITHDRAWAL } from '../../parse/block.js';
import { Fields, type RlpField, toBigInt } from '../../parse/fields.js';
import { HEADER, type Header } from '../../parse/header.js';
import { RECEIPT, type Receipt, readLogs } from '../../parse/receipts.js';
import { attempt, RlpCursor } from '../../parse/rlp.js';
import { chainIdOf, type EthereumTransaction, TX } from '../../parse/transaction.js';
import { addBlock } from '../../rows/block.js';
import { BLOCK_FACTS, presenceBit, RECEIPT_FACTS, TRANSACTION_FACTS } from './spool/layout.js';

/** It has no URL, so no key reaches a worker or a cluster. */
export interface NodeWork {
  /** What messages call the node. */
  node: string;
  spool: string;
}

const NO_SENDER = new Uint8Array(0);

function sparseReader(record: Record<string, RlpField>): (outer: RlpCursor) => Fields {
  const layout = Object.values(record);
  return (outer) => {
    const cursor = outer.enter('a record');
    const present = cursor.bytes.readInt32LE(cursor.next('its fields').start);
    const fields = new Fields(cursor.bytes);
    for (const field of layout) {
      if (present & presenceBit(field)) fields.set(field, cursor.next(field.name).start, cursor.end);
    }
    return fields;
  };
}

const readHeaderFields = sparseReader(HEADER);
const readBlockFacts = sparseReader(BLOCK_FACTS);
const readTransactionFacts = sparseReader(TRANSACTION_FACTS);
const readTransactionFields = sparseReader(TX);
const readReceiptFacts = sparseReader(RECEIPT_FACTS);
const readReceiptFields = sparseReader(RECEIPT);

const numberIn = (fields: Fields, field: RlpField) => (fields.has(field) ? fields.number(field) : undefined);
const bigintIn = (fields: Fields, field: RlpField) => (fields.has(field) ? fields.bigint(field) : undefined);
const bytesIn = (fields: Fields, field: RlpField) => (fields.has(field) ? fields.slice(field) : undefined);

function numbersIn(fields: Fields, field: RlpField): number[] | undefined {
  if (!fields.has(field)) return undefined;
  return fields.items(field).map((list) => Number(toBigInt(list.next(field.name).payload())));
}

function readHeader(outer: RlpCursor): Header {
  const parts = outer.enter('a header');
  const hash = parts.next('its hash').payload();
  const fields = readHeaderFields(parts);
  return {
    fields,
    hash,
    parentHash: fields.slice(HEADER.parentHash),
    number: fields.number(HEADER.number),
    seconds: fields.number(HEADER.timestamp),
  };
}

function readTransaction(list: RlpCursor): EthereumTransaction {
  const parts = list.enter('a transaction');
  const facts = readTransactionFacts(parts);
  const fields = readTransactionFields(parts);
  const type = numberIn(facts, TRANSACTION_FACTS.type) ?? 0;
  return {
    type,
    fields,
    chainId: chainIdOf(type, fields),
    hash: facts.slice(TRANSACTION_FACTS.hash),
    // A transaction is a hash alone only where no table needs more.
    sender: bytesIn(facts, TRANSACTION_FACTS.sender) ?? NO_SENDER,
    contractAddress: bytesIn(facts, TRANSACTION_FACTS.contractAddress),
    givenIndex: numberIn(facts, TRANSACTION_FACTS.index),
  };
}

function readReceipt(list: RlpCursor): Receipt {
  const parts = list.enter('a receipt');
  const facts = readReceiptFacts(parts);
  const fields = readReceiptFields(parts);
  return {
    fields,
    logs: readLogs(fields),
    gasUsed: bigintIn(facts, RECEIPT_FACTS.gasUsed),
    effectiveGasPrice: bigintIn(facts, RECEIPT_FACTS.effectiveGasPrice),
    transactionIndex: numberIn(facts, RECEIPT_FACTS.transactionIndex),
    logIndexes: numbersIn(facts, RECEIPT_FACTS.logIndexes),
    hasNoContract: facts.has(RECEIPT_FACTS.hasNoContract),
    systemHash: bytesIn(facts, RECEIPT_FACTS.systemHash),
  };
}

function readBlock(spool: RlpCursor): EthereumBlock {
  const parts = spool.enter('a block');
  const header = readHeader(parts);
  const facts = readBlockFacts(parts);
  const nextList = (): RlpCursor => parts.enter('a list');
  const transactions = nextList().map(readTransaction);
  const uncles = nextList().map(readHeader);
  const withdrawals = nextList().map((list) =>
    Fields.ofList(list, Object.values(WITHDRAWAL), 'a withdrawal'),
  );
  const receipts = nextList().map(readReceipt);
  return {
    header: { ...header, parentHash: bytesIn(facts, BLOCK_FACTS.parentHash) ?? header.parentHash },
    size: numberIn(facts, BLOCK_FACTS.size) ?? null,
    totalDifficulty: bigintIn(facts, BLOCK_FACTS.totalDifficulty),
    transactions,
    uncles,
    withdrawals,
    receipts: receipts.length > 0 ? receipts : undefined,
  };
}

export async function decodeSpool({ node, spool }: NodeWork, sink: BlockSink): Promise<void> {
  for (const blocks = new RlpCursor(await readFile(spool)); blocks.hasMore; ) {
    const block = readBlock(blocks);
    const fault = attempt(() => addBlock(sink, block));
    if (fault?.code === 'VALUE_OUT_OF_RANGE') sink.damaged(faultIn(block.header, fault, { file: node }));
    else if (fault) throw fault;
  }
}
