// The dataset's blocks by height. It is kept up from plan to plan, at the cost of the segments that changed.
import type { ExistingBlocks, Segment } from '../../../core/blocks.js';
import { toHex } from '../parse/fields.js';
import { HeightSet, type Heights } from './heights.js';

interface ExistingRun extends Heights {
  parentHash: string;
  lastHash: string;
  segment: Segment;
}

interface IndexedRun extends ExistingRun {
  /** The end of the branch once this run was added. */
  top: { last: number; lastHash: string };
}

/** Runs that link or overlap, by their first heights. */
export interface ExistingBranch extends Heights {
  runs: IndexedRun[];
}

function runsOf(segment: Segment): ExistingRun[] {
  return segment.runs.flatMap(({ first, blocks, parentHash, lastHash }) =>
    first === null ? [] : { first, last: first + blocks - 1, parentHash, lastHash, segment },
  );
}

export class ExistingIndex {
  /** From the lowest to the highest. */
  readonly branches: ExistingBranch[] = [];
  readonly byTable = new Map<string, HeightSet>();
  private existing?: ExistingBlocks;
  private ledger?: { segment: Segment; hashes: Map<number | null, Uint8Array> };

  /** Indexes again from the lowest height that changed, which for a follower is at the top. */
  update(existing: ExistingBlocks): this {
    const [before, after] = [this.existing?.segments ?? [], existing.segments];
    this.existing = existing;
    let same = 0;
    while (same < before.length && before[same] === after[same]) same++;
    const gone = new Set(before.slice(same));
    const added = after.slice(same).flatMap((segment) => (gone.delete(segment) ? [] : runsOf(segment)));
    const changed = added.concat([...gone].flatMap(runsOf));
    const lowest = changed.reduce((low, { first }) => Math.min(low, first), Number.POSITIVE_INFINITY);
    const kept = this.takeRunsFrom(lowest).filter(({ segment }) => !gone.has(segment));
    for (const run of [...kept, ...added].sort((a, b) => a.first - b.first)) this.addRun(run);
    return this;
  }

  /** The manifest has the hashes at the ends of runs. Only a height inside one takes a ledger. */
  async hashIn({ runs }: ExistingBranch, height: number): Promise<string> {
    const run = runs.findLast(({ first, last }) => first - 1 <= height && height <= last) as ExistingRun;
    if (height === run.last) return run.lastHash;
    if (height < run.first) return run.parentHash;
    if (this.ledger?.segment !== run.segment) {
      const blocks = await (this.existing as ExistingBlocks).blocksOf(run.segment);
      this.ledger = {
        segment: run.segment,
        hashes: new Map(Array.from(blocks, ({ number, hash }) => [number, hash])),
      };
    }
    return toHex(this.ledger.hashes.get(height) as Uint8Array);
  }

  /** Takes out the runs that reach `height`, and those that overlap them. */
  private takeRunsFrom(height: number): ExistingRun[] {
    const { branches } = this;
    const taken: ExistingRun[] = [];
    let cut = height;
    for (let branch = branches.at(-1); branch && branch.last >= cut; branch = branches.at(-1)) {
      const run = branch.runs.pop() as IndexedRun;
      taken.push(run);
      cut = Math.min(cut, run.first);
      const below = branch.runs.at(-1);
      if (below) branch.last = below.top.last;
      else branches.pop();
    }
    for (const heights of this.byTable.values()) heights.removeFrom(cut);
    return taken.reverse();
  }

  private addRun(run: ExistingRun): void {
    for (const table of run.segment.tables) {
      const set = this.byTable.get(table) ?? new HeightSet();
      this.byTable.set(table, set.add(run));
    }
    const { first, last, lastHash } = run;
    const branch = this.branches.at(-1);
    const top = branch?.runs.at(-1)?.top;
    // Runs overlap where tables were added later. They are then of the same blocks.
    if (branch && top && (first <= top.last || run.parentHash === top.lastHash)) {
      branch.runs.push({ ...run, top: last > top.last ? { last, lastHash } : top });
      branch.last = Math.max(last, top.last);
    } else this.branches.push({ first, last, runs: [{ ...run, top: { last, lastHash } }] });
  }
}
