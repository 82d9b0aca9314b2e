// A node's chain, a block at a time. What comes back is whole and of one block, or it is asked for again.
import { ChainarrowError } from '../../../../core/error.js';
import type { ReadOptions } from '../../../../core/format.js';
import { Backoff, LONG_RETRY, type RetryLimits } from '../../../../io/backoff.js';
import { Refusal, type RpcClient } from '../../../../io/json-rpc/client.js';
import { isObject, type Trouble } from '../../../../io/json-rpc/replies.js';
import { hclBlocks } from '../../hcl-tables.js';
import { attempt, damage } from '../../parse/rlp.js';
import * as tables from '../../tables.js';
import type { Needs } from '../needs.js';
import { RECEIPT_TABLES } from '../needs.js';
import { deriveContracts, derivePrices, deriveSize } from './derived.js';
import { hashesAsOnEthereum } from './encode.js';
import { logIndexWarnings, transactionIndexWarnings, unreadFeesWarning } from './notices.js';
import { type BlockAnswers, packBlock } from './pack.js';
import { CHAINS_WITH_SYSTEM_RECEIPTS, hashesWithoutReceipt, matchReceipts } from './receipts.js';
import { checkRoots, isEthereumChain, isPlaceholder, uncheckedVerdict, type Verdict } from './roots.js';
import { hashOf, isGiven, type Json, listOf, objectOf, quantityOf } from './values.js';

/** Behind one URL there are often several nodes, and one may be a few seconds behind the others. */
export const LAGGING: RetryLimits = { ...LONG_RETRY, firstWaitMs: 25 };
const NEED_TRANSACTIONS = [tables.transactions, tables.contracts, tables.receipts, hclBlocks].map(
  ({ name }) => name,
);
const NEED_UNCLES = [tables.uncles, hclBlocks].map(({ name }) => name);

/** With --skip-damaged, the fetches of a block that does not match its roots before it is kept unchecked. */
const MISMATCHED_TRIES = 3;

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

export class EthereumNode {
  private hasBlockReceipts = true;
  private readonly warnedOf = new Set<string>();

  private constructor(
    readonly rpc: RpcClient,
    readonly chainId: bigint,
    /** The number of the latest block, when the run began. */
    readonly head: number,
    private readonly options: ReadOptions,
    private readonly warn: (reason: string) => void,
  ) {}

  static async connect(
    rpc: RpcClient,
    options: ReadOptions,
    warn: (reason: string) => void,
  ): Promise<EthereumNode> {
    const ask = (method: string): Promise<bigint> =>
      untilWhole(rpc, `the answer to ${method}`, async () => quantityOf(await rpc.call(method), 'it'));
    const [chainId, head] = await Promise.all([ask('eth_chainId'), ask('eth_blockNumber')]);
    return new EthereumNode(rpc, chainId, Number(head), options, warn);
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
    return untilWhole(this.rpc, `block ${number}`, async (failures) => {
      const replacesBlocks = replaces.includes(tables.blocks.name);
      // Only whole transactions show that a block's receipts follow other rules.
      const needsTransactions = needsAny(wanted, NEED_TRANSACTIONS) || replacesBlocks || failures > 0;
      const block = await this.blockAt(number, needsTransactions);
      const transactions = listOf(block.transactions, 'transactions');
      // Only its receipt tells whether a creation failed.
      const needsReceipts = needsAny(wanted, RECEIPT_TABLES)
        ? transactions.length > 0 || CHAINS_WITH_SYSTEM_RECEIPTS.includes(this.chainId)
        : wanted.includes(tables.contracts.name) &&
          transactions.some((item) => isObject(item) && (item.to ?? '0x') === '0x');
      const needsUncles = replacesBlocks || needsAny(wanted, NEED_UNCLES);
      const [link, receipts, uncles] = await Promise.all([
        this.linkOf(block),
        needsReceipts ? this.receiptsOf(block) : [],
        needsUncles ? this.unclesOf(block) : [],
      ]);
      const parentHash = isPlaceholder(block) ? `0x${link.parentHash}` : undefined;
      const answers = { block, uncles, receipts, parentHash };
      const parts = {
        uncles: needsUncles,
        withdrawals: replacesBlocks || wanted.includes(tables.withdrawals.name),
      };
      const checked = attempt(() => checkRoots(answers, this.chainId, parts));
      const verdict =
        checked instanceof ChainarrowError ? this.keepUnchecked(number, checked, failures) : checked;
      this.derive(answers, verdict, replaces);
      const packed = packBlock(answers, this.chainId, verdict);
      this.warnOf(answers, verdict);
      return { ...link, packed };
    });
  }

  /** Another chain may have a header like Ethereum's, and other rules for its roots. Only the user can tell. */
  private keepUnchecked(number: number, { reason }: ChainarrowError, failures: number): Verdict {
    if (isEthereumChain(this.chainId)) throw damage(reason);
    if (!this.options.skipDamaged) {
      throw damage(
        `${reason}. If this chain has its own rules for that, --skip-damaged keeps such blocks unchecked`,
      );
    }
    if (failures + 1 < MISMATCHED_TRIES) throw damage(reason);
    const warning = `block ${number}, and any like it, is kept unchecked, as the node gave it: ${reason}. Rows may be missing or wrong there.`;
    return uncheckedVerdict('mismatch', warning);
  }

  /** Rows that replace the dataset's must not rest on the node's word, as those may be from raw blocks. */
  private derive(answers: BlockAnswers, verdict: Verdict, replaces: string[]): void {
    const isEthereum = isEthereumChain(this.chainId);
    const isUnchecked = !verdict.hasCheckedTransactions && !isPlaceholder(answers.block);
    if (replaces.length > 0 && (!verdict.hasCheckedHeader || (isEthereum && isUnchecked))) {
      throw damage("it cannot be checked against its hash, so it may not replace the dataset's rows");
    }
    if (!verdict.hasCheckedTransactions) return;
    if (isEthereum) derivePrices(answers);
    if (isEthereum || replaces.includes(tables.contracts.name)) deriveContracts(answers);
    if (replaces.includes(tables.blocks.name)) deriveSize(answers);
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
  fetch: (failures: number) => Promise<Result>,
): Promise<Result> {
  for (const backoff = new Backoff(LAGGING, rpc.signal); ; ) {
    try {
      return await fetch(backoff.failures);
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
