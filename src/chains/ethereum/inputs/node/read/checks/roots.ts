// Checks a node's answers against the block's header. A part that does not match is damage, unless the block shows that
// its chain has other rules. Then the part is reported as unchecked.

import { isRecord } from '../../../../../../io/json-record.js';
import { toHex } from '../../../../parse/fields.js';
import { damage } from '../../../../parse/rlp.js';
import { LAYOUTS } from '../../../../parse/transaction.js';
import { orderedTrieRoot } from '../../../../parse/trie.js';
import { type BlockAnswers, type Checked, HEADER_SOURCES, isBeforeByzantium } from '../../spool/pack.js';
import { hasMadeUpSignature, typeOf } from '../../spool/pack-transaction.js';
import { isSystemHash } from '../receipts.js';
import { hashOf, hasStateRoot, isGiven, isNonZero, type Json, listOf, logsOf } from '../values.js';
import {
  bloomOfLogs,
  encodeReceipt,
  encodeTransaction,
  encodeUncles,
  encodeWithdrawal,
  hashesAsOnEthereum,
  hashesTo,
} from './encode.js';

/** Mainnet, Sepolia, Holesky, Hoodi and Ethereum Classic. */
const ETHEREUM_CHAINS = [1n, 11_155_111n, 17_000n, 560_048n, 61n];
const KNOWN_KEYS = new Set([
  ...HEADER_SOURCES.map(([, key]) => key),
  ...['hash', 'size', 'totalDifficulty', 'transactions', 'uncles', 'withdrawals', 'author', 'sealFields'],
]);
/** Ethereum's, and those of rollups that build the receipts root as it does. Any other field may be a part of it. */
const RECEIPT_KEY =
  /^(transaction(Hash|Index)|block(Hash|Number|Timestamp)|from|to|type|status|root|logs(Bloom)?|contractAddress|(cumulativeG|g|blobG)asUsed|(effective|blob)GasPrice|revertReason|(l1|deposit|operatorFee|daFootprint).*|gasUsedForL1|timeboosted)$/;
/** The hash of no bytes, which Hardhat has for the root of no transactions. */
const HASH_OF_NOTHING = '0xc5d2460186f7233c927e7db2dcc703c0e500b653ca82273b7bfad8045d85a470';
/** The miner of every OP Stack block. From Isthmus on, the withdrawals root there is that of a contract's storage. */
const OP_FEE_VAULT = '0x4200000000000000000000000000000000000011';
/** Only such a key is quoted in a message. */
const FIELD_NAME = /^\w{1,40}$/;
/** Celo signs these too, in a transaction of type 0. */
const CELO_KEYS = ['feeCurrency', 'gatewayFee', 'gatewayFeeRecipient'];

export const isEthereumChain = (chainId: bigint): boolean => ETHEREUM_CHAINS.includes(chainId);

export interface CheckResult extends Checked {
  hasCheckedHeader: boolean;
  /** What was not checked, each with the reason. */
  warnings: Map<string, string>;
}

export function uncheckedResult(warnings = new Map<string, string>()): CheckResult {
  return { hasCheckedHeader: false, hasCheckedTransactions: false, hasCheckedReceipts: false, warnings };
}

/** Hardhat makes up most blocks of a `hardhat_mine`: they are empty, and have no parent hash and no true roots. */
export function isPlaceholder({ number, parentHash, transactions, gasUsed }: Json): boolean {
  const isEmpty = Array.isArray(transactions) && transactions.length === 0 && !isNonZero(gasUsed);
  return isEmpty && isNonZero(number) && !isNonZero(parentHash);
}

function isRootOf(root: unknown, values: Uint8Array[]): boolean {
  return typeof root === 'string' && root.toLowerCase() === `0x${toHex(orderedTrieRoot(values))}`;
}

function showsMoreLogs(receipt: Json): boolean {
  const made = bloomOfLogs(receipt);
  return Buffer.from(String(receipt.logsBloom).slice(2), 'hex').some((byte, at) => byte & ~made[at]);
}

function refuseLostLogs(receipts: Json[], lacksLogs: (receipt: Json) => boolean): void {
  const at = receipts.findIndex((receipt) => lacksLogs(receipt) && isNonZero(receipt.logsBloom));
  if (at < 0) return;
  const given = logsOf(receipts[at]).length === 0 ? 'none' : 'too few, or others';
  throw damage(`the filter of receipt ${at} shows that it has logs, and the node gave ${given}`);
}

class RootCheck {
  readonly result = uncheckedResult();
  private readonly block: Json;
  private readonly isEthereum: boolean;
  /** Hashes or whole transactions, without a state sync at the end, which is in no root. */
  private readonly listed: unknown[];
  /** Why the block's roots may follow other rules. */
  private otherRules?: string;

  constructor(
    private readonly answers: BlockAnswers,
    private readonly chainId: bigint,
  ) {
    this.block = answers.block;
    this.isEthereum = isEthereumChain(chainId);
    const listed = listOf(this.block.transactions, 'transactions');
    const last = listed.at(-1);
    const endsInSync = last !== undefined && isSystemHash(this.block, isRecord(last) ? last.hash : last);
    this.listed = endsInSync ? listed.slice(0, -1) : listed;
  }

  /** Returns whether the roots can be relied on. */
  checkHeader(): boolean {
    const { block, result } = this;
    result.hasCheckedHeader = hashesAsOnEthereum(block);
    if (result.hasCheckedHeader) return true;
    if (!this.isEthereum) {
      const reason = `this chain's headers do not hash as Ethereum's, so their roots were not checked. A transaction or a log that the node leaves out or alters goes unnoticed.`;
      result.warnings.set('header', reason);
      return false;
    }
    const unknown = Object.keys(block).filter((key) => !KNOWN_KEYS.has(key) && FIELD_NAME.test(key));
    if (unknown.length === 0) throw damage('its header does not hash to the block hash');
    const reason = `the header of block ${Number(block.number)} has fields that this release does not know (${unknown.join(', ')}), so the hashes of such headers were not checked. Their roots still are. Look for a newer chainarrow.`;
    result.warnings.set('header', reason);
    return true;
  }

  checkTransactions(): void {
    const { block, listed } = this;
    if (!listed.every(isRecord)) return;
    const encoded = listed.map((transaction, at) => this.encodeAndHash(transaction, at));
    if (encoded.every((bytes) => bytes !== undefined) && isRootOf(block.transactionsRoot, encoded)) {
      this.result.hasCheckedTransactions = true;
      return;
    }
    if (listed.length === 0) {
      if (this.isEthereum || isNonZero(block.gasUsed)) {
        throw damage('its header shows that it has transactions, and the node gave none');
      }
      if (block.transactionsRoot === HASH_OF_NOTHING || !isNonZero(block.transactionsRoot)) return;
      this.otherRules = 'is empty, and has a root of its own for that';
    }
    this.mismatch('transactions', this.otherRules);
  }

  checkReceipts(): void {
    const { block, listed, result } = this;
    const receipts = this.answers.receipts.slice(0, listed.length);
    if (receipts.length < this.answers.receipts.length) {
      const reason = `a receipt of system calls, as in block ${Number(block.number)}, is in no root that can be rebuilt, so it and its logs were not checked.`;
      result.warnings.set('system', reason);
    }
    if (receipts.length === 0) return;
    refuseLostLogs(receipts, (receipt) => logsOf(receipt).length === 0);
    const transactions = listed.map((item) => (isRecord(item) ? item : undefined));
    const encode = (trustsNode: boolean): Uint8Array[] =>
      receipts.map((receipt, at) => encodeReceipt(receipt, transactions[at], trustsNode));
    result.hasCheckedReceipts = [true, false].some((trusts) => isRootOf(block.receiptsRoot, encode(trusts)));
    if (result.hasCheckedReceipts) {
      this.checkGasUsed(receipts);
      return;
    }
    refuseLostLogs(receipts, showsMoreLogs);
    this.mismatch('receipts', this.otherRules ?? this.otherReceiptRules(receipts));
  }

  checkWithdrawals(): void {
    const { withdrawalsRoot, miner } = this.block;
    const withdrawals = listOf(this.block.withdrawals ?? [], 'withdrawals');
    const commitsToNone = !isNonZero(withdrawalsRoot) || (miner === OP_FEE_VAULT && !this.isEthereum);
    if (commitsToNone && withdrawals.length === 0) return;
    if (isRootOf(withdrawalsRoot, withdrawals.map(encodeWithdrawal))) return;
    this.mismatch('withdrawals', this.otherRules);
  }

  checkUncles(): void {
    const { sha3Uncles } = this.block;
    if (!isNonZero(sha3Uncles) || hashesTo(encodeUncles(this.answers.uncles), sha3Uncles)) return;
    throw damage('its uncles do not match the uncle hash in its header');
  }

  /** The root holds only the running total. */
  private checkGasUsed(receipts: Json[]): void {
    const totals = receipts.map(({ cumulativeGasUsed }) => Number(cumulativeGasUsed));
    const at = receipts.findIndex(
      ({ gasUsed }, index) =>
        isGiven(gasUsed) && Number(gasUsed) !== totals[index] - (totals[index - 1] ?? 0),
    );
    if (at < 0) return;
    const fault = `the gas used in receipt ${at} does not follow from the cumulative gas`;
    if (this.isEthereum) throw damage(fault);
    const reason = `in block ${Number(this.block.number)}, and perhaps in others, ${fault}. It is kept as given.`;
    this.result.warnings.set('gas used', reason);
  }

  private encodeAndHash(transaction: Json, at: number): Uint8Array | undefined {
    const encoded = encodeTransaction(transaction);
    if (hashesTo(encoded, transaction.hash)) return encoded;
    const type = typeOf(transaction);
    const isOwnType = type >= LAYOUTS.length;
    const isMadeUp = !isOwnType && hasMadeUpSignature(transaction);
    const hasOwnFields = !encoded || CELO_KEYS.some((key) => key in transaction);
    if (!isOwnType && !isMadeUp && (this.isEthereum || !hasOwnFields)) {
      throw damage(`transaction ${at} does not match its hash, 0x${hashOf(transaction.hash, 'hash')}`);
    }
    if (isOwnType) this.otherRules = `has a transaction of the unknown type 0x${type.toString(16)}`;
    else if (!this.isEthereum) this.otherRules = "has a transaction that is not signed as Ethereum's are";
    return encoded;
  }

  private otherReceiptRules(receipts: Json[]): string | undefined {
    const { block, listed } = this;
    if (isBeforeByzantium(block, this.chainId) && !receipts.every(hasStateRoot)) {
      return 'is from before Byzantium, and the node gives no state roots for its receipts';
    }
    if (!listed.every(isRecord)) {
      const isUnknown = (receipt: Json): boolean =>
        isGiven(receipt.type) ? typeOf(receipt) >= LAYOUTS.length : isGiven(block.baseFeePerGas);
      if (receipts.some(isUnknown)) return 'has receipts of an unknown type';
    }
    if (this.isEthereum) return undefined;
    const ownKey = receipts
      .flatMap(Object.keys)
      .find((key) => !RECEIPT_KEY.test(key) && FIELD_NAME.test(key));
    if (ownKey) return `has receipts with a field of the chain's own, ${ownKey}`;
    if (this.answers.receipts.at(-1)?.transactionHash === block.hash) return 'has a receipt of system calls';
    const repeatsStateRoot =
      isNonZero(block.stateRoot) && receipts.every(({ root }) => root === block.stateRoot);
    return repeatsStateRoot ? "has receipts that hold the block's state root" : undefined;
  }

  private mismatch(part: string, otherRules: string | undefined): void {
    if (otherRules === undefined) throw damage(`its ${part} do not match the ${part} root in its header`);
    const reason = `the ${part} root was not checked in block ${Number(this.block.number)} and any like it: it ${otherRules}.`;
    this.result.warnings.set(part, reason);
  }
}

/** Throws DAMAGED_INPUT for a mismatch. Transactions and receipts are checked as far as `answers` has them. */
export function checkRoots(
  answers: BlockAnswers,
  chainId: bigint,
  wanted: { uncles: boolean; withdrawals: boolean },
): CheckResult {
  const check = new RootCheck(answers, chainId);
  const hasRoots = check.checkHeader();
  if (isPlaceholder(answers.block) && (check.result.hasCheckedHeader || !hasRoots)) {
    const reason =
      'some empty blocks have a parent hash of zeros, as after hardhat_mine. They are kept as given and linked by their numbers, and their roots were not checked.';
    check.result.warnings = new Map([['placeholder', reason]]);
  } else if (hasRoots) {
    check.checkTransactions();
    check.checkReceipts();
    if (wanted.withdrawals) check.checkWithdrawals();
    if (wanted.uncles) check.checkUncles();
  }
  return check.result;
}
