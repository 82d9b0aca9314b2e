// A node's chain, a block at a time. What comes back is whole and of one block, or it is asked for again.
import { ChainarrowError, TransientError } from '../../../../../core/error.js';
import type { ReadOptions } from '../../../../../core/format.js';
import { Backoff, LONG_RETRY, type RetryLimits } from '../../../../../io/backoff.js';
import { isRecord } from '../../../../../io/json-record.js';
import { type RpcClient, RpcRefusal } from '../../../../../io/json-rpc/client.js';
import { hclBlocks } from '../../../hcl-tables.js';
import { attempt, damage } from '../../../parse/rlp.js';
import * as tables from '../../../tables.js';
import { RECEIPT_TABLES, type TableNeeds } from '../../needs.js';
import { type BlockAnswers, packBlock } from '../spool/pack.js';
import { deriveContracts, derivePrices, deriveSize } from './checks/derived.js';
import { hashesAsOnEthereum } from './checks/encode.js';
import {
  type CheckResult,
  checkRoots,
  isEthereumChain,
  isPlaceholder,
  uncheckedResult,
} from './checks/roots.js';
import { answerWarnings } from './checks/warnings.js';
import { ReceiptFetcher } from './fetch-receipts.js';
import { NotReady } from './not-ready.js';
import {
  hashOf,
  hasNoRecipient,
  isGiven,
  type Json,
  listOf,
  objectOf,
  quantityOf,
  toQuantity,
} from './values.js';

/** Behind one URL there are often several nodes, and one may be a few seconds behind the others. */
const LAGGING: RetryLimits = { ...LONG_RETRY, firstWaitMs: 25 };
/** A follower soon plans again instead, as a reorg may have taken the block away. */
const LAGGING_AT_HEAD: RetryLimits = { ...LAGGING, tries: 4 };
/** How far below the head a reorg is still an everyday event. */
const UNSETTLED_BLOCKS = 256;
const NEED_TRANSACTIONS = [tables.transactions, tables.contracts, tables.receipts, hclBlocks].map(
  ({ name }) => name,
);
const NEED_UNCLES = [tables.uncles, hclBlocks].map(({ name }) => name);

/** With --skip-damaged, the fetches of a block that does not match its roots before it is kept unchecked. */
const MISMATCHED_TRIES = 3;

/** Hashes are hex, as the dataset has them. */
export interface BlockLink {
  number: number;
  hash: string;
  parentHash: string;
}

export interface HeaderSummary extends BlockLink {
  hasTotalDifficulty: boolean;
  hasCheckedHeader: boolean;
}

export interface FetchedBlock extends BlockLink {
  packed: Uint8Array;
}

/** Warns only of the first case of each subject. */
export type WarnOnce = (subject: string, reason: string) => void;

const needsAny = (wanted: readonly string[], names: readonly string[]): boolean =>
  names.some((name) => wanted.includes(name));

function linkOf({ number, hash, parentHash }: Json): BlockLink {
  return {
    number: Number(quantityOf(number, 'number')),
    hash: hashOf(hash, 'hash'),
    parentHash: hashOf(parentHash, 'parentHash'),
  };
}

export class EthereumNode {
  private readonly receipts: ReceiptFetcher;
  private headHeader?: HeaderSummary;
  private reportedBytes = 0;

  private constructor(
    readonly rpc: RpcClient,
    readonly chainId: bigint,
    /** The number of the latest block, when the plan began. */
    public head: number,
    private readonly options: ReadOptions,
    private readonly warnOnce: WarnOnce,
  ) {
    this.receipts = new ReceiptFetcher(rpc, chainId, warnOnce);
  }

  static async connect(rpc: RpcClient, options: ReadOptions, warnOnce: WarnOnce): Promise<EthereumNode> {
    const [chainId, head] = await Promise.all([
      quantityFrom(rpc, 'eth_chainId'),
      quantityFrom(rpc, 'eth_blockNumber'),
    ]);
    return new EthereumNode(rpc, chainId, Number(head), options, warnOnce);
  }

  get isFollowed(): boolean {
    return this.options.follow === true;
  }

  /** Another node may have taken this one's place. */
  currentChainId(): Promise<bigint> {
    return quantityFrom(this.rpc, 'eth_chainId');
  }

  latest(): Promise<HeaderSummary> {
    return retryUntilValid(this.rpc, 'the latest block', async () =>
      this.summaryOf(objectOf(await this.rpc.call('eth_getBlockByNumber', ['latest', false]), 'the answer')),
    );
  }

  moveTo(latest: HeaderSummary): void {
    this.head = latest.number;
    this.headHeader = latest;
  }

  /** Its hash, unless the node has pruned it. */
  async genesis(): Promise<string | undefined> {
    try {
      const block = await this.ifOffered('eth_getBlockByNumber', [toQuantity(0), false]);
      return isRecord(block) && typeof block.hash === 'string' ? block.hash.toLowerCase() : undefined;
    } catch (error) {
      if (error instanceof RpcRefusal && error.kind === 'pruned') return undefined;
      throw error;
    }
  }

  /** Since the last time that this was asked. */
  takeReceivedBytes(): number {
    const bytes = this.rpc.receivedBytes - this.reportedBytes;
    this.reportedBytes += bytes;
    return bytes;
  }

  isNearHead(number: number): boolean {
    return number > this.head - UNSETTLED_BLOCKS;
  }

  /** For the tries at one block. */
  backoffFor(number: number): Backoff {
    const isAtHead = this.isFollowed && this.isNearHead(number);
    return new Backoff(isAtHead ? LAGGING_AT_HEAD : LAGGING, this.rpc.signal);
  }

  notReady(number: number, reason: string): NotReady {
    return new NotReady(reason, this.rpc.http.name, number, this.isNearHead(number));
  }

  /** Undefined on a chain or a node that knows no such thing. */
  async finalized(): Promise<number | undefined> {
    const block = await this.ifOffered('eth_getBlockByNumber', ['finalized', false]);
    const number = isRecord(block) && isGiven(block.number) ? Number(block.number) : undefined;
    return Number.isSafeInteger(number) ? number : undefined;
  }

  /** The head's is that of when the plan began. */
  async header(number: number): Promise<HeaderSummary> {
    return this.headHeader?.number === number ? this.headHeader : this.currentHeader(number);
  }

  currentHeader(number: number): Promise<HeaderSummary> {
    return this.retryBlock(number, async () => this.summaryOf(await this.blockAt(number, false)));
  }

  /** With no more than the tables need. */
  fetch(number: number, { tables: wanted, replaces }: TableNeeds): Promise<FetchedBlock> {
    return this.retryBlock(number, async (failures) => {
      const replacesBlocks = replaces.includes(tables.blocks.name);
      // Only whole transactions show that a block's receipts follow other rules.
      const needsTransactions = needsAny(wanted, NEED_TRANSACTIONS) || replacesBlocks || failures > 0;
      const block = await this.blockAt(number, needsTransactions);
      const transactions = listOf(block.transactions, 'transactions');
      // Only its receipt tells whether a creation failed.
      const needsReceipts = needsAny(wanted, RECEIPT_TABLES)
        ? transactions.length > 0 || this.receipts.hasSystemReceipts
        : wanted.includes(tables.contracts.name) &&
          transactions.some((item) => isRecord(item) && hasNoRecipient(item));
      const needsUncles = replacesBlocks || needsAny(wanted, NEED_UNCLES);
      const [link, receipts, uncles] = await Promise.all([
        this.repairedLink(block),
        needsReceipts ? this.receipts.fetch(block) : [],
        needsUncles ? this.unclesOf(block) : [],
      ]);
      const parentHash = isPlaceholder(block) ? `0x${link.parentHash}` : undefined;
      const answers = { block, uncles, receipts, parentHash };
      const parts = {
        uncles: needsUncles,
        withdrawals: replacesBlocks || wanted.includes(tables.withdrawals.name),
      };
      const checked = attempt(() => checkRoots(answers, this.chainId, parts));
      const result =
        checked instanceof ChainarrowError ? this.keepUnchecked(number, checked, failures) : checked;
      this.derive(answers, result, replaces);
      const packed = packBlock(answers, this.chainId, result);
      for (const warning of [...result.warnings, ...answerWarnings(answers, result)])
        this.warnOnce(...warning);
      return { ...link, packed };
    });
  }

  /** Another chain may have a header like Ethereum's, and other rules for its roots. Only the user can tell. */
  private keepUnchecked(number: number, { reason }: ChainarrowError, failures: number): CheckResult {
    if (isEthereumChain(this.chainId)) throw damage(reason);
    if (!this.options.skipDamaged) {
      throw damage(
        `${reason}. If this chain has its own rules for that, --skip-damaged keeps such blocks unchecked`,
      );
    }
    if (failures + 1 < MISMATCHED_TRIES) throw damage(reason);
    const warning = `block ${number}, and any like it, is kept unchecked, as the node gave it: ${reason}. Rows may be missing or wrong there.`;
    return uncheckedResult(new Map([['mismatch', warning]]));
  }

  /** Rows that replace the dataset's must not rest on the node's word, as those may be from raw blocks. */
  private derive(answers: BlockAnswers, result: CheckResult, replaces: string[]): void {
    const isEthereum = isEthereumChain(this.chainId);
    const isUnchecked = !result.hasCheckedTransactions && !isPlaceholder(answers.block);
    if (replaces.length > 0 && (!result.hasCheckedHeader || (isEthereum && isUnchecked))) {
      throw damage("it cannot be checked against its hash, so it may not replace the dataset's rows");
    }
    if (!result.hasCheckedTransactions) return;
    if (isEthereum) derivePrices(answers);
    if (isEthereum || replaces.includes(tables.contracts.name)) deriveContracts(answers);
    if (replaces.includes(tables.blocks.name)) deriveSize(answers);
  }

  private retryBlock<Result>(number: number, fetch: (failures: number) => Promise<Result>): Promise<Result> {
    const fail = (reason: string): NotReady => this.notReady(number, reason);
    return retryUntilValid(this.rpc, `block ${number}`, fetch, this.backoffFor(number), fail);
  }

  private async summaryOf(block: Json): Promise<HeaderSummary> {
    return {
      ...(await this.repairedLink(block)),
      hasTotalDifficulty: isGiven(block.totalDifficulty),
      hasCheckedHeader: hashesAsOnEthereum(block),
    };
  }

  private async repairedLink(block: Json): Promise<BlockLink> {
    const link = linkOf(block);
    if (!isPlaceholder(block)) return link;
    return { ...link, parentHash: linkOf(await this.blockAt(link.number - 1, false)).hash };
  }

  private async blockAt(number: number, withTransactions: boolean): Promise<Json> {
    const answer = await this.rpc.call('eth_getBlockByNumber', [toQuantity(number), withTransactions]);
    if (answer === null) throw damage('the node gave null for it');
    const block = objectOf(answer, 'the answer');
    if (linkOf(block).number !== number) throw damage(`the node gave block ${linkOf(block).number} for it`);
    if (withTransactions && !listOf(block.transactions, 'transactions').every(isRecord)) {
      throw damage('the node gave only the hashes of its transactions');
    }
    return block;
  }

  private unclesOf(block: Json): Promise<Json[]> {
    const number = toQuantity(Number(block.number));
    const calls = listOf(block.uncles ?? [], 'uncles').map(async (hash, at) => {
      let answer = await this.ifOffered('eth_getUncleByBlockHashAndIndex', [block.hash, toQuantity(at)]);
      if (answer instanceof RpcRefusal) {
        answer = await this.rpc.call('eth_getUncleByBlockNumberAndIndex', [number, toQuantity(at)]);
      }
      const uncle = objectOf(answer, `uncle ${at}`);
      if (linkOf(uncle).hash !== hashOf(hash, 'an uncle')) throw damage(`uncle ${at} is of another block`);
      return uncle;
    });
    return Promise.all(calls);
  }

  /** The result, or the node's `RpcRefusal`. */
  private ifOffered(method: string, params: unknown[]): Promise<unknown> {
    return this.rpc.call(method, params, { hasAlternative: true }).catch((error: unknown) => {
      if (error instanceof RpcRefusal && error.kind !== 'pruned' && error.kind !== 'exhausted') return error;
      throw error;
    });
  }
}

function quantityFrom(rpc: RpcClient, method: string): Promise<bigint> {
  return retryUntilValid(rpc, `the answer to ${method}`, async () =>
    quantityOf(await rpc.call(method), 'it'),
  );
}

/** Tries `fetch` again for as long as it finds the answers damaged. Skipping is no option: it would leave a gap. */
async function retryUntilValid<Result>(
  rpc: RpcClient,
  what: string,
  fetch: (failures: number) => Promise<Result>,
  backoff = new Backoff(LAGGING, rpc.signal),
  fail = (reason: string) => new TransientError('REMOTE_FAILED', reason, { file: rpc.http.name }),
): Promise<Result> {
  for (;;) {
    try {
      return await fetch(backoff.failures);
    } catch (error) {
      if (!(error instanceof ChainarrowError) || error.code !== 'DAMAGED_INPUT') throw error;
      if (await backoff.wait()) continue;
      const advice =
        'The node may be syncing or faulty, or may not keep this history. Try again, or use another.';
      throw fail(`${what} did not come whole in ${backoff.failures} tries: ${error.reason}. ${advice}`);
    }
  }
}
