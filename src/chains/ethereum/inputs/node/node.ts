// A node's chain, a block at a time. What comes back is whole and of one block, or it is asked for again.
import { ChainarrowError } from '../../../../core/error.js';
import { Backoff, LONG_RETRY, type RetryLimits } from '../../../../io/backoff.js';
import { Refusal, type RpcClient } from '../../../../io/json-rpc/client.js';
import { isObject, type Trouble } from '../../../../io/json-rpc/replies.js';
import { hclBlocks } from '../../hcl-tables.js';
import { damage } from '../../parse/rlp.js';
import * as tables from '../../tables.js';
import type { Needs } from '../needs.js';
import { RECEIPT_TABLES } from '../needs.js';
import { hashesAsOnEthereum } from './encode.js';
import { logIndexWarnings, transactionIndexWarnings, unreadFeesWarning } from './notices.js';
import { type BlockAnswers, packBlock } from './pack.js';
import { CHAINS_WITH_SYSTEM_RECEIPTS, hashesWithoutReceipt, matchReceipts } from './receipts.js';
import { checkRoots, type Verdict } from './roots.js';
import { hashOf, isGiven, isNonZero, type Json, listOf, objectOf, quantityOf } from './values.js';

/** Behind one URL there are often several nodes, and one may be a few seconds behind the others. */
export const LAGGING: RetryLimits = { ...LONG_RETRY, firstWaitMs: 25 };
const NEED_TRANSACTIONS = [tables.transactions, tables.contracts, tables.receipts, hclBlocks].map(
  ({ name }) => name,
);
const NEED_UNCLES = [tables.uncles, hclBlocks].map(({ name }) => name);

/** Refusals that another try would not change, and that other methods may not meet. */
const NOT_OFFERED: Trouble[] = ['unsupported', 'refused', 'tooLarge'];

/** Hashes are hex, as the dataset has them. */
export interface Link {
  number: number;
  hash: string;
  parentHash: string;
}

export interface Outline extends Link {
  hasTotalDifficulty: boolean;
  hasCheckedHeader: boolean;
}

export interface FetchedBlock extends Link {
  packed: Uint8Array;
}

const toQuantity = (number: number): string => `0x${number.toString(16)}`;
const needsAny = (wanted: readonly string[], names: readonly string[]): boolean =>
  names.some((name) => wanted.includes(name));

function linkOf({ number, hash, parentHash }: Json): Link {
  return {
    number: Number(quantityOf(number, 'number')),
    hash: hashOf(hash, 'hash'),
    parentHash: hashOf(parentHash, 'parentHash'),
  };
}

/** Hardhat makes up most blocks of a `hardhat_mine`: they are empty, and have no parent hash and no true roots. */
function isPlaceholder({ number, parentHash, transactions, gasUsed }: Json): boolean {
  const isEmpty = Array.isArray(transactions) && transactions.length === 0 && !isNonZero(gasUsed);
  return isEmpty && isNonZero(number) && !isNonZero(parentHash);
}

const PLACEHOLDER: Verdict = {
  hasCheckedHeader: false,
  hasCheckedTransactions: false,
  hasCheckedReceipts: false,
  warnings: new Map([
    [
      'placeholder',
      'some empty blocks have a parent hash of zeros, as after hardhat_mine. They are kept as given and linked by their numbers, and their roots were not checked.',
    ],
  ]),
};

export class EthereumNode {
  private hasBlockReceipts = true;
  private readonly warnedOf = new Set<string>();

  private constructor(
    readonly rpc: RpcClient,
    readonly chainId: bigint,
    /** The number of the latest block, when the run began. */
    readonly head: number,
    private readonly warn: (reason: string) => void,
  ) {}

  static async connect(rpc: RpcClient, warn: (reason: string) => void): Promise<EthereumNode> {
    const ask = (method: string): Promise<bigint> =>
      untilWhole(rpc, `the answer to ${method}`, async () => quantityOf(await rpc.call(method), 'it'));
    const [chainId, head] = await Promise.all([ask('eth_chainId'), ask('eth_blockNumber')]);
    return new EthereumNode(rpc, chainId, Number(head), warn);
  }

  /** Undefined on a chain or a node that knows no such thing. */
  async finalized(): Promise<number | undefined> {
    const block = await this.ifOffered('eth_getBlockByNumber', ['finalized', false]);
    const number = isObject(block) && isGiven(block.number) ? Number(block.number) : undefined;
    return Number.isSafeInteger(number) ? number : undefined;
  }

  outline(number: number): Promise<Outline> {
    return untilWhole(this.rpc, `block ${number}`, async () => {
      const block = await this.blockAt(number, false);
      return {
        ...(await this.linkOf(block)),
        hasTotalDifficulty: isGiven(block.totalDifficulty),
        hasCheckedHeader: hashesAsOnEthereum(block),
      };
    });
  }

  /** With no more than the tables need. */
  fetch(number: number, { tables: wanted, replaces }: Needs): Promise<FetchedBlock> {
    return untilWhole(this.rpc, `block ${number}`, async () => {
      const block = await this.blockAt(number, needsAny(wanted, NEED_TRANSACTIONS));
      const transactions = listOf(block.transactions, 'transactions');
      // Only its receipt tells whether a creation failed.
      const needsReceipts = needsAny(wanted, RECEIPT_TABLES)
        ? transactions.length > 0 || CHAINS_WITH_SYSTEM_RECEIPTS.includes(this.chainId)
        : wanted.includes(tables.contracts.name) &&
          transactions.some((item) => isObject(item) && (item.to ?? '0x') === '0x');
      const needsUncles = needsAny(wanted, NEED_UNCLES);
      const [link, receipts, uncles] = await Promise.all([
        this.linkOf(block),
        needsReceipts ? this.receiptsOf(block) : [],
        needsUncles ? this.unclesOf(block) : [],
      ]);
      const isMadeUp = isPlaceholder(block);
      const answers = { block, uncles, receipts, parentHash: isMadeUp ? `0x${link.parentHash}` : undefined };
      const parts = { uncles: needsUncles, withdrawals: wanted.includes(tables.withdrawals.name) };
      const verdict = isMadeUp ? PLACEHOLDER : checkRoots(answers, this.chainId, parts);
      if (replaces.length > 0 && !verdict.hasCheckedHeader && !isMadeUp) {
        throw damage('its header does not hash to the block hash');
      }
      const packed = packBlock(answers, this.chainId, verdict);
      this.warnOf(answers, verdict);
      return { ...link, packed };
    });
  }

  private warnOnce(subject: string, reason: string): void {
    if (!this.warnedOf.has(subject)) this.warn(reason);
    this.warnedOf.add(subject);
  }

  private warnOf(
    answers: BlockAnswers,
    { warnings, hasCheckedTransactions, hasCheckedReceipts }: Verdict,
  ): void {
    const found = [...warnings];
    if (!hasCheckedTransactions && !hasCheckedReceipts) found.push(...transactionIndexWarnings(answers));
    if (!hasCheckedReceipts) found.push(...logIndexWarnings(answers));
    for (const [subject, reason] of found) this.warnOnce(subject, reason);
    const fees = unreadFeesWarning(answers);
    if (fees) this.warnOnce('fees', fees);
  }

  private async linkOf(block: Json): Promise<Link> {
    const link = linkOf(block);
    if (!isPlaceholder(block)) return link;
    return { ...link, parentHash: linkOf(await this.blockAt(link.number - 1, false)).hash };
  }

  private async blockAt(number: number, withTransactions: boolean): Promise<Json> {
    const answer = await this.rpc.call('eth_getBlockByNumber', [toQuantity(number), withTransactions]);
    if (answer === null) throw damage('the node gave null for it');
    const block = objectOf(answer, 'the answer');
    if (linkOf(block).number !== number) throw damage(`the node gave block ${linkOf(block).number} for it`);
    if (withTransactions && !listOf(block.transactions, 'transactions').every(isObject)) {
      throw damage('the node gave only the hashes of its transactions');
    }
    return block;
  }

  private async receiptsOf(block: Json): Promise<Json[]> {
    const number = Number(block.number);
    const given = await this.blockReceipts(number);
    const singles = await Promise.all(hashesWithoutReceipt(block, given).map((hash) => this.receiptOf(hash)));
    const isBare = given.length === 0 && (singles.length > 0 || !this.hasBlockReceipts);
    if (isBare && CHAINS_WITH_SYSTEM_RECEIPTS.includes(this.chainId)) {
      const reason = `eth_getBlockReceipts gave nothing for block ${number}, and perhaps for others. Receipts of system calls that such a block does not list, as of Polygon's state sync, are missing with their logs. Use a node that has the method.`;
      this.warnOnce('single receipts', reason);
    }
    return matchReceipts(block, [...given, ...singles], (hash) => {
      const reason = `the node gave transaction 0x${hash} of block ${number} more than one receipt, and perhaps others too. The one at the transaction's index is kept, or else the first; the rest and their logs are left out.`;
      this.warnOnce('repeated receipts', reason);
    });
  }

  /** None if the node does not offer them. An error that may pass is no reason to do without: only they are complete. */
  private async blockReceipts(number: number): Promise<unknown[]> {
    if (!this.hasBlockReceipts) return [];
    try {
      // By number, as not every node takes a hash here.
      const answer = await this.rpc.call('eth_getBlockReceipts', [toQuantity(number)]);
      if (Array.isArray(answer)) return answer;
      if (CHAINS_WITH_SYSTEM_RECEIPTS.includes(this.chainId)) {
        throw damage('the node gave null for its receipts');
      }
    } catch (error) {
      if (!(error instanceof Refusal) || !NOT_OFFERED.includes(error.trouble)) throw error;
      if (error.trouble !== 'tooLarge') this.hasBlockReceipts = false;
    }
    return [];
  }

  private receiptOf(hash: string): Promise<unknown> {
    return this.rpc.call('eth_getTransactionReceipt', [`0x${hash}`]);
  }

  private unclesOf(block: Json): Promise<Json[]> {
    const calls = listOf(block.uncles ?? [], 'uncles').map(async (hash, at) => {
      let answer = await this.ifOffered('eth_getUncleByBlockHashAndIndex', [block.hash, toQuantity(at)]);
      if (answer instanceof Refusal) {
        answer = await this.rpc.call('eth_getUncleByBlockNumberAndIndex', [
          toQuantity(Number(block.number)),
          toQuantity(at),
        ]);
      }
      const uncle = objectOf(answer, `uncle ${at}`);
      if (linkOf(uncle).hash !== hashOf(hash, 'an uncle')) throw damage(`uncle ${at} is of another block`);
      return uncle;
    });
    return Promise.all(calls);
  }

  /** The result, or the node's `Refusal`. */
  private ifOffered(method: string, params: unknown[]): Promise<unknown> {
    return this.rpc.call(method, params, { hasAlternative: true }).catch((error: unknown) => {
      if (error instanceof Refusal && error.trouble !== 'pruned' && error.trouble !== 'exhausted')
        return error;
      throw error;
    });
  }
}

/** Tries `fetch` again for as long as it finds the answers damaged. Skipping is no option: it would leave a gap. */
async function untilWhole<Result>(
  rpc: RpcClient,
  what: string,
  fetch: () => Promise<Result>,
): Promise<Result> {
  for (const backoff = new Backoff(LAGGING, rpc.signal); ; ) {
    try {
      return await fetch();
    } catch (error) {
      if (!(error instanceof ChainarrowError) || error.code !== 'DAMAGED_INPUT') throw error;
      if (await backoff.wait()) continue;
      const advice =
        'The node may be syncing or faulty, or may not keep this history. Try again, or use another.';
      throw rpc.http.error(
        `${what} did not come whole in ${backoff.failures} tries: ${error.reason}. ${advice}`,
      );
    }
  }
}
