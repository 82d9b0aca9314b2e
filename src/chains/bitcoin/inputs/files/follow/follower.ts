// Follows a node's blocks folder: decides when to plan, and which blocks are not ready yet.
import { ChainarrowError, TransientError } from '../../../../../core/error.js';
import type { Follower, InputFile, Plan, PlanContext } from '../../../../../core/format.js';
import { pause } from '../../../../../io/backoff.js';
import type { BitcoinOptions } from '../../../options.js';
import { blockName } from '../../../parse/header.js';
import { haveUndoData } from '../plan/fills.js';
import { needsUndo } from '../plan/placement.js';
import { Planner } from '../plan/plan.js';
import { revisionOf } from '../plan/revision.js';
import type { BlockSelection } from '../plan/select.js';
import type { BlockFileWork } from '../work.js';
import { BlocksFolder, type FolderChanges } from './blocks-folder.js';
import { type CarriedOut, MAX_UNCONNECTED } from './recent-blocks.js';
import { Selector } from './selector.js';

const POLL_MS = 100;
/** A node writes a block's undo record once it has checked the block. One that takes longer is filled in later. */
const UNDO_WAIT_MS = 1000;

class FolderFollower implements Follower<BlockFileWork> {
  private readonly selector: Selector;
  /** The last plan, until another begins. It was carried out if `waitForChange` has been called since. */
  private last?: CarriedOut & { isDone: boolean };
  private hasPlanned = false;
  private readonly toldStale = new Set<string>();
  /** The first block that waits for its undo record. */
  private waiting?: { hash: string; until: number };

  constructor(private readonly folder: BlocksFolder) {
    this.selector = new Selector(folder);
  }

  async plan(given: PlanContext): Promise<Plan<BlockFileWork>> {
    const changes = this.folder.takeChanges();
    const warnings: Parameters<PlanContext['warn']>[] = [];
    const context = this.tellingOnce({ ...given, warn: (...warning) => warnings.push(warning) });
    try {
      const selection = await this.select(context, changes, () => warnings.splice(0));
      const planner = await Planner.choose(selection);
      this.hasPlanned = true;
      await this.holdBackDamaged(planner);
      await this.holdBackUnconnected(planner);
      const { placement, chosen } = planner;
      // A reorg goes in whole, and what looks doubtful while the node is at work may not stay so.
      const isPutOff = this.waiting !== undefined && revisionOf(placement) !== undefined;
      const isSettled = !this.waiting || chosen.length > 0;
      for (const [message, place] of warnings) if (isSettled || place) given.warn(message, place);
      context.warn = given.warn;
      this.last = { placement, converted: isPutOff ? [] : chosen, isRevised: !isPutOff, isDone: false };
      return isPutOff ? { tables: context.tables, bytes: 0, steps: [] } : planner.plan();
    } catch (error) {
      if (!(error instanceof ChainarrowError)) throw error;
      // A file was pruned while it was read, or the node has begun again with empty ones.
      const mayPass = error.code === 'IO_FAILED' || (error.code === 'UNRECOGNISED_INPUT' && this.hasPlanned);
      throw mayPass ? new TransientError(error.code, error.reason, error) : error;
    }
  }

  async waitForChange(signal?: AbortSignal): Promise<void> {
    if (this.last) this.last.isDone = true;
    const until = this.waiting?.until ?? Number.POSITIVE_INFINITY;
    while (performance.now() < until && !this.folder.hasChanged()) await pause(POLL_MS, signal);
  }

  /** Every block is seen again by later plans. */
  private tellingOnce(context: PlanContext): PlanContext {
    const staleBlock = (hash: string): void => {
      if (!this.toldStale.has(hash)) context.staleBlock(hash);
      this.toldStale.add(hash);
    };
    return { ...context, staleBlock, leftOut: this.hasPlanned ? () => {} : context.leftOut };
  }

  private async select(
    context: PlanContext,
    changes: FolderChanges,
    onRestart: () => void,
  ): Promise<BlockSelection> {
    const { last } = this;
    this.last = undefined;
    if (last?.isDone) {
      const recent = await this.selector.selectRecent(context, changes, last);
      if (recent) return recent;
      onRestart();
    }
    return this.selector.selectAll(context);
  }

  /** A damaged block with none after it may be one that the node is still writing. */
  private async holdBackDamaged(planner: Planner): Promise<void> {
    const { placement } = planner;
    const { stored, branches } = placement.selection;
    const { skipped } = this.selector;
    if (skipped.size > 0)
      planner.chosen = planner.chosen.filter((block) => !skipped.has(placement.copyName(block)));
    const tip = planner.chosen.at(-1);
    if (tip === undefined || !branches.some(({ blocks }) => blocks.at(-1) === tip)) return;
    await stored.load(tip).finally(() => stored.close());
    const damage = stored.knownDamage(tip);
    if (!damage) return;
    planner.chosen.pop();
    const name = blockName(stored.index.hash(tip), placement.numberOf(tip));
    stored.context.warn(
      `${name} is damaged or unfinished (${damage}). It is left out until that changes.`,
      stored.placeOf(tip),
    );
  }

  /** Holds back the newest blocks that have no undo record, for as long as the node is seen to connect blocks. */
  private async holdBackUnconnected(planner: Planner): Promise<void> {
    const { placement, chosen, fillable } = planner;
    const { index, context } = placement.selection.stored;
    const { waiting } = this;
    this.waiting = undefined;
    if (!this.folder.hasUndoFiles || !context.tables.some(needsUndo)) return;
    const newest = chosen.slice(-MAX_UNCONNECTED);
    if ((await haveUndoData(newest.slice(-1), placement))[0]) return;
    const answers = await haveUndoData(newest, placement);
    const first = answers.indexOf(false, answers.lastIndexOf(true) + 1);
    if (first < 0) return;
    const [hash, now] = [index.hex(newest[first]), performance.now()];
    const isStalled = waiting?.hash === hash && fillable.length === 0;
    const until = isStalled ? waiting.until : now + UNDO_WAIT_MS;
    if (now >= until) return;
    this.waiting = { hash, until };
    planner.chosen = chosen.slice(0, first - newest.length);
  }
}

export async function followFolder(
  files: readonly InputFile[],
  { tip }: BitcoinOptions,
): Promise<Follower<BlockFileWork>> {
  if (tip === undefined) return new FolderFollower(BlocksFolder.of(files));
  throw new ChainarrowError(
    'INVALID_OPTION',
    '--tip cannot go with --follow: it fixes the end of the chain.',
  );
}
