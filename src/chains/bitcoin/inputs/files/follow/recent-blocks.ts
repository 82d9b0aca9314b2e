// What a follower keeps from plan to plan: the newest blocks of each branch, and where in the files they start.
import type { Segment } from '../../../../../core/blocks.js';
import { blockHash } from '../../../parse/hashing.js';
import { blocksOfRun, isComplete, markerOf, markRun } from '../plan/existing.js';
import { NO_SPENT_OUTPUTS, NONE, OUTDATED } from '../plan/header-index.js';
import { type Placement, STALE } from '../plan/placement.js';
import type { StoredBlocks } from '../plan/stored-blocks.js';
import { type BlockCopy, checkOf } from '../work.js';
import { writtenEnd } from './written-end.js';

/** A reorg that goes deeper takes a scan of the whole folder. */
const BLOCKS_KEPT = 144;
/** A syncing node stores up to 1,024 blocks ahead of the last that it has connected. */
export const MAX_UNCONNECTED = 2048;

/** The part of a block file that is scanned when it changes. */
interface Tail {
  from: number;
  /** Part of the hash of the block at `from`. */
  check: number;
  /** The same by offset, for the blocks from there on that are done with. */
  settled: Map<number, number>;
}

/** What a plan did. */
export interface CarriedOut {
  placement: Placement;
  /** The blocks that it gave to tasks. */
  converted: readonly number[];
  /** False if it left a reorg to the next plan. */
  isRevised: boolean;
}

export class RecentBlocks {
  /** The first height of each branch that is kept, by the hash of its parent. */
  readonly firsts = new Map<string, number | null>();
  /** The hashes of the missing parents of branches whose start was dropped. */
  readonly missingParents: Set<string>;
  /** The files with unfilled blocks that were dropped. */
  readonly unfilledFiles: Set<number>;
  /** The files with blocks that are kept. */
  readonly files = new Set<number>();
  readonly blocks: number[] = [];
  private readonly tails: Map<number, Tail>;
  private readonly isKept: Uint8Array;
  /** The hashes of the dropped blocks that a kept branch follows. */
  private readonly cuts = new Set<string>();
  private readonly placement: Placement;
  private readonly stored: StoredBlocks;

  /** `segments` are those that are new since `plan` began. It began with `earlier`, unless it read the whole folder. */
  constructor(
    plan: CarriedOut,
    segments: readonly Segment[],
    earlier: RecentBlocks | undefined,
    private readonly hasUndoFile: (file: number) => boolean,
    /** Gains the copies that the plan's tasks left out as damaged. */
    private readonly skipped: Set<string>,
  ) {
    this.placement = plan.placement;
    this.stored = plan.placement.selection.stored;
    this.isKept = new Uint8Array(this.stored.index.length);
    this.missingParents = earlier?.missingParents ?? new Set();
    this.unfilledFiles = earlier?.unfilledFiles ?? new Set();
    this.tails = earlier?.tails ?? new Map();
    this.markCommitted(plan, segments);
    this.keepBranches(earlier);
    this.keepForks();
    this.findTails();
  }

  /** Puts the blocks into `next`, with those that the `changed` files have gained. False if a file was rewritten. */
  async update(next: StoredBlocks, changed: ReadonlyMap<number, 'changed' | 'gone'>): Promise<boolean> {
    const { index } = this.stored;
    for (const block of this.blocks) {
      const copy = index.copy(block);
      if (copy && !changed.has(copy.file)) next.addScanned(this.stored, block, copy);
    }
    for (const [file, state] of [...changed].sort(([a], [b]) => a - b)) {
      if (state === 'gone') this.tails.delete(file);
      else if (!(await this.scanTail(next, file))) return false;
    }
    for (const block of this.blocks.filter((it) => index.existingTables[it])) {
      const added = next.index.add(index.hash(block), index.parentHash(block), index.bits[block]);
      next.index.existingTables[added] = index.existingTables[block];
      next.index.existingNumber[added] = index.existingNumber[block];
      next.index.unfilled[added] = index.unfilled[block];
    }
    return true;
  }

  startOf(file: number): number | undefined {
    return this.tails.get(file)?.from;
  }

  /** After a crash a node writes over the blocks that its index had not noted, so the kept ones are read again. */
  private async scanTail(next: StoredBlocks, file: number): Promise<boolean> {
    const tail = this.tails.get(file);
    let isIntact = !tail;
    await next.addFile(
      file,
      () => next.context.scanned(0),
      ({ offset, header }) => {
        if (!tail || (offset !== tail.from && !tail.settled.has(offset))) return true;
        const check = checkOf(blockHash(header));
        if (offset === tail.from) isIntact = check === tail.check;
        return tail.settled.get(offset) !== check;
      },
      await writtenEnd(next.files[file]),
    );
    return isIntact;
  }

  private markCommitted({ placement, converted, isRevised }: CarriedOut, segments: readonly Segment[]): void {
    const { index, context } = this.stored;
    placement.heights.forEach((height, block) => {
      if (!isRevised || !index.existingTables[block]) return;
      index.existingTables[block] &= height === STALE ? 0 : ~OUTDATED;
      index.existingNumber[block] = Math.max(height, NONE);
      if (height === STALE) index.unfilled[block] = 0;
    });
    for (const segment of segments) {
      const mark = markerOf(segment, index, context.tables);
      for (const run of segment.runs) markRun(run, blocksOfRun(run, index), mark);
    }
    for (const block of converted)
      if (!isComplete(index, block, context.tables)) this.skipped.add(placement.copyName(block));
  }

  /** Whether a later plan may have to convert or fill the block, which has `depth` others after it. */
  private isDue(block: number, depth: number): boolean {
    const { index, context } = this.stored;
    const isUnfilled = (index.unfilled[block] & NO_SPENT_OUTPUTS) !== 0 && depth < MAX_UNCONNECTED;
    if (!isUnfilled && isComplete(index, block, context.tables)) return false;
    const copy = index.copy(block);
    if (!copy || !this.placement.isInRange(block)) return false;
    return isUnfilled ? this.hasUndoFile(copy.file) : !this.skipped.has(this.placement.copyName(block));
  }

  private keepBranches(earlier: RecentBlocks | undefined): void {
    const { index } = this.stored;
    for (const { blocks, first } of this.placement.selection.branches) {
      const due = blocks.findIndex((block, at) => this.isDue(block, blocks.length - 1 - at));
      const start = Math.max(0, (due < 0 ? blocks.length : due) - BLOCKS_KEPT);
      for (const block of blocks.subarray(start)) this.isKept[block] = 1;
      this.firsts.set(index.parentHex(blocks[start]), first === null ? null : first + start);
      const parent = index.parentHex(blocks[0]);
      if (start === 0 && !earlier?.cuts.has(parent)) continue;
      if (!earlier?.cuts.has(parent)) this.missingParents.add(parent);
      this.cuts.add(index.parentHex(blocks[start]));
    }
  }

  /** The blocks of no branch: those that fork from a kept block, and those that wait for their ancestors. */
  private keepForks(): void {
    const { index } = this.stored;
    const { heights, selection } = this.placement;
    const isDecided = Uint8Array.from(heights, (height) => Number(height !== STALE));
    const dropped = new Set(selection.branches.map(({ blocks }) => index.parentHex(blocks[0])));
    for (const parent of this.firsts.keys()) dropped.delete(parent);
    for (let start = 0; start < index.length; start++) {
      const path: number[] = [];
      let block = start;
      for (; block !== NONE && !isDecided[block]; block = index.parentOf(block)) path.push(block);
      if (path.length > 0) {
        const parent = index.parentHex(path[path.length - 1]);
        const isKept = block === NONE ? !dropped.has(parent) : this.isKept[block] || this.firsts.has(parent);
        for (const each of path) [isDecided[each], this.isKept[each]] = [1, Number(isKept)];
      }
      if (this.isKept[start]) this.blocks.push(start);
    }
  }

  private forEachCopy(visit: (block: number, copy: BlockCopy) => void): void {
    const { index, copies } = this.stored;
    for (let block = 0; block < index.length; block++) {
      const copy = index.copy(block);
      if (copy) for (const each of copies.get(block) ?? [copy]) visit(block, each);
    }
  }

  /** A file's tail starts at its first block that is kept, or else at its last block. */
  private findTails(): void {
    const { index } = this.stored;
    const starts = new Map<number, { block: number; offset: number }>();
    this.forEachCopy((block, { file, offset }) => {
      const start = starts.get(file);
      const isKept = this.isKept[block] === 1;
      const isBetter = this.files.has(file)
        ? isKept && offset < (start?.offset ?? 0)
        : isKept || offset >= (start?.offset ?? 0);
      if (isBetter) starts.set(file, { block, offset });
      if (isKept) this.files.add(file);
      else if (index.unfilled[block] & NO_SPENT_OUTPUTS) this.unfilledFiles.add(file);
    });
    for (const [file, { block, offset }] of starts) {
      const settled = [...(this.tails.get(file)?.settled ?? [])].filter(([at]) => at >= offset);
      this.tails.set(file, { from: offset, check: checkOf(index.hash(block)), settled: new Map(settled) });
    }
    this.forEachCopy((block, { file, offset }) => {
      const tail = this.tails.get(file);
      if (tail && !this.isKept[block] && offset >= tail.from)
        tail.settled.set(offset, checkOf(index.hash(block)));
    });
  }
}
