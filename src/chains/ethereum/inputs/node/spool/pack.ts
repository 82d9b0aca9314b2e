// From a node's answers to a block in the form of layout.ts.
import { ADDRESS_BYTES, HASH_BYTES, type RlpField } from '../../../parse/fields.js';
import { HEADER } from '../../../parse/header.js';
import { RECEIPT } from '../../../parse/receipts.js';
import { isSystemHash } from '../read/receipts.js';
import {
  hashOf,
  hasStateRoot,
  isGiven,
  isNonZero,
  type Json,
  listOf,
  logsOf,
  objectOf,
  quantityOf,
} from '../read/values.js';
import { BLOCK_FACTS, RECEIPT_FACTS } from './layout.js';
import { packTransaction } from './pack-transaction.js';
import { Packer } from './packer.js';

/** By chain id, the first block whose receipts have a status: on mainnet, and on Ethereum Classic. */
const BYZANTIUM = new Map([
  [1n, 4_370_000],
  [61n, 8_772_000],
]);
const NONCE_DIGITS = 16;
/** Where a node's name for a field is not ours. */
const HEADER_KEYS = new Map<RlpField, string>([
  [HEADER.unclesHash, 'sha3Uncles'],
  [HEADER.baseFee, 'baseFeePerGas'],
]);
export const HEADER_SOURCES = Object.values(HEADER).map(
  (field) => [field, HEADER_KEYS.get(field) ?? field.name] as const,
);

export interface BlockAnswers {
  block: Json;
  uncles: Json[];
  /** In the order of the transactions, and then the system's own. None if no table needs them. */
  receipts: Json[];
  /** The hash of the block before, where the header has zeros for it. */
  parentHash?: string;
}

/** A part that matches its root has its indexes worked out, as in raw blocks. */
export interface Checked {
  hasCheckedTransactions: boolean;
  hasCheckedReceipts: boolean;
}

const out = new Packer();

export function isBeforeByzantium(block: Json, chainId: bigint): boolean {
  return Number(block.number) < (BYZANTIUM.get(chainId) ?? 0);
}

/** Some nodes print the nonce as a number. */
export function headerValue(json: Json, key: string): unknown {
  const value = json[key];
  if (key !== 'nonce' || typeof value !== 'string') return value;
  return value.replace(/(?<=^0x).*/, (digits) => digits.padStart(NONCE_DIGITS, '0'));
}

/** Other chains leave fields out or give them other sizes, so only those that place a block are insisted on. */
function packHeader(json: Json): void {
  hashOf(json.parentHash, 'parentHash');
  quantityOf(json.number, 'number');
  quantityOf(json.timestamp, 'timestamp');
  out.list(() => {
    out.bytes(json.hash, 'hash', HASH_BYTES);
    out.record(() => {
      for (const [field, key] of HEADER_SOURCES) out.optional(field, headerValue(json, key), key);
    });
  });
}

/** The items of its list. */
export function packWithdrawal(packer: Packer, item: unknown): void {
  const { index, validatorIndex, address, amount } = objectOf(item, 'a withdrawal');
  packer.quantity(index, 'index');
  packer.quantity(validatorIndex, 'validatorIndex');
  packer.bytes(address, 'address', ADDRESS_BYTES);
  packer.quantity(amount, 'amount');
}

export function packLog(packer: Packer, { address, topics, data }: Json): void {
  packer.list(() => {
    packer.bytes(address, 'address', ADDRESS_BYTES);
    packer.hashes(topics, 'topics');
    packer.bytes(data, 'data');
  });
}

function packReceiptFacts(json: Json, isChecked: boolean, isSystem: boolean): void {
  out.optional(RECEIPT_FACTS.gasUsed, json.gasUsed, 'gasUsed');
  out.optional(RECEIPT_FACTS.effectiveGasPrice, json.effectiveGasPrice, 'effectiveGasPrice');
  if (!isChecked) {
    out.optional(RECEIPT_FACTS.transactionIndex, json.transactionIndex, 'transactionIndex');
    const indexes = logsOf(json).map(({ logIndex }) => logIndex);
    if (indexes.every(isGiven)) {
      out.field(RECEIPT_FACTS.logIndexes).each(indexes, (index) => out.quantity(index, 'logIndex'));
    }
  }
  if (json.contractAddress === null && isGiven(json.status) && !isNonZero(json.status)) {
    out.field(RECEIPT_FACTS.hasNoContract).quantity(1, 'contractAddress');
  }
  if (isSystem) out.optional(RECEIPT_FACTS.systemHash, json.transactionHash, 'transactionHash');
}

/** A receipt holds a state root or a status, and some nodes print both. */
function packReceiptFields(json: Json, prefersRoot: boolean): void {
  if (hasStateRoot(json) && (prefersRoot || !isGiven(json.status))) {
    out.field(RECEIPT.outcome).bytes(json.root, 'root', HASH_BYTES);
  } else out.optional(RECEIPT.outcome, json.status, 'status');
  out.field(RECEIPT.cumulativeGasUsed).quantity(json.cumulativeGasUsed, 'cumulativeGasUsed');
  out.field(RECEIPT.logs).each(logsOf(json), (log) => packLog(out, log));
}

/** Throws DAMAGED_INPUT for a value that is missing or malformed. */
export function packBlock(answers: BlockAnswers, chainId: bigint, checked: Checked): Uint8Array {
  const { block, uncles, receipts, parentHash } = answers;
  const prefersRoot = isBeforeByzantium(block, chainId);
  const transactions = listOf(block.transactions, 'transactions');
  const keepsIndexes = !checked.hasCheckedTransactions && !checked.hasCheckedReceipts;
  return out.pack(() => {
    packHeader(block);
    out.record(() => {
      out.optional(BLOCK_FACTS.size, block.size, 'size');
      out.optional(BLOCK_FACTS.totalDifficulty, block.totalDifficulty, 'totalDifficulty');
      out.optional(BLOCK_FACTS.parentHash, parentHash, 'parentHash');
    });
    out.each(transactions, (item, at) =>
      out.list(() => packTransaction(out, item, receipts[at], keepsIndexes)),
    );
    out.each(uncles, packHeader);
    out.each(listOf(block.withdrawals ?? [], 'withdrawals'), (item) =>
      out.list(() => packWithdrawal(out, item)),
    );
    out.each(receipts, (receipt, at) => {
      const isUnlisted = at >= transactions.length;
      const isSystem = at === receipts.length - 1 && isSystemHash(block, receipt.transactionHash);
      out.list(() => {
        out.record(() => packReceiptFacts(receipt, checked.hasCheckedReceipts && !isSystem, isUnlisted));
        out.record(() => packReceiptFields(receipt, prefersRoot));
      });
    });
  });
}
