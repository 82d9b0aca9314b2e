// A dataset's runs of blocks beside a node's chain: which are on another branch, and which tables each height has.
import type { ExistingBlocks, Segment } from './blocks.js';

/** Both ends are included. */
export interface Heights {
  first: number;
  last: number;
}

/** Hashes are hex. */
export interface ExistingRun extends Heights {
  parentHash: string;
  lastHash: string;
  segment: Segment;
}

export interface NodeChain {
  head: number;
  hashAt(height: number): Promise<string>;
}

export interface ExistingHeights extends Heights {
  tables: string[];
  /** Their columns that another input could fill. */
  unfilled: string[];
}

export class ExistingRuns {
  /** Without what `removeStale` took out. */
  private runs: ExistingRun[];
  private ledger?: { segment: Segment; hashes: Map<number | null | undefined, string> };

  /** `numbers` has, by hash, the heights that the dataset does not know. */
  constructor(
    private readonly existing: ExistingBlocks,
    private readonly numbers: ReadonlyMap<string, number>,
  ) {
    this.runs = existing.segments.flatMap((segment) =>
      segment.runs.flatMap(({ first, blocks, parentHash, lastHash }) => {
        const last = first === null ? numbers.get(lastHash) : first + blocks - 1;
        return last === undefined ? [] : { first: last - blocks + 1, last, parentHash, lastHash, segment };
      }),
    );
    this.runs.sort((a, b) => b.last - a.last);
  }

  /** -1 if there are no blocks. */
  get top(): number {
    return this.runs.reduce((top, { last }) => Math.max(top, last), -1);
  }

  async hashAt(height: number): Promise<string | undefined> {
    const run = this.runs.find(({ first, last }) => first <= height && height <= last);
    return run && this.hashIn(run, height);
  }

  /** Only a height inside the run takes a ledger. */
  async hashIn({ last, lastHash, segment }: ExistingRun, height: number): Promise<string> {
    if (height === last) return lastHash;
    if (this.ledger?.segment !== segment) {
      const entries = Array.from(await this.existing.blocksOf(segment), ({ number, hash }) => {
        const hex = Buffer.from(hash).toString('hex');
        return [number ?? this.numbers.get(hex), hex] as const;
      });
      this.ledger = { segment, hashes: new Map(entries) };
    }
    return this.ledger.hashes.get(height) as string;
  }

  /**
   * Takes out and returns, highest first, the blocks that the chain has others for and their descendants. Runs that
   * link to one on the chain cost no question.
   */
  async removeStale(chain: NodeChain): Promise<ExistingRun[]> {
    const onChain = new Set<string>();
    const staleEnds = new Set<string>();
    const forks = new Map<ExistingRun, number>();
    for (const run of this.runs.filter(({ first }) => first <= chain.head)) {
      const fork = onChain.has(run.lastHash) ? undefined : await this.forkIn(run, chain);
      if (fork !== run.first) onChain.add(run.parentHash);
      if (fork === undefined) continue;
      forks.set(run, fork);
      staleEnds.add(run.lastHash);
    }
    for (const run of this.runs.filter(({ first }) => first > chain.head).reverse()) {
      if (!staleEnds.has(run.parentHash)) continue;
      forks.set(run, run.first);
      staleEnds.add(run.lastHash);
    }

    const kept: ExistingRun[] = [];
    const stale: ExistingRun[] = [];
    for (const run of this.runs) {
      const fork = forks.get(run);
      if (fork === undefined) kept.push(run);
      else if (fork === run.first) stale.push(run);
      else {
        const shared = await this.hashIn(run, fork - 1);
        kept.push({ ...run, last: fork - 1, lastHash: shared });
        stale.push({ ...run, first: fork, parentHash: shared });
      }
    }
    this.runs = kept;
    return stale;
  }

  /** Cuts `heights` into ranges that each have the same of `tables`. */
  splitByTables(heights: Heights, tables: readonly string[]): ExistingHeights[] {
    const runs = this.runs.filter(({ first, last }) => first <= heights.last && last >= heights.first);
    runs.sort((a, b) => b.first - a.first);
    const ranges: ExistingHeights[] = [];
    let open: ExistingRun[] = [];
    for (let first = heights.first; first <= heights.last; ) {
      while (runs.length > 0 && runs[runs.length - 1].first <= first) open.push(runs.pop() as ExistingRun);
      open = open.filter(({ last }) => last >= first);
      const beforeNext = (runs.at(-1)?.first ?? Number.POSITIVE_INFINITY) - 1;
      const last = Math.min(heights.last, beforeNext, ...open.map((run) => run.last));
      const present = tables.filter((table) => open.some(({ segment }) => segment.tables.includes(table)));
      const columns = open.flatMap(({ segment }) =>
        present.flatMap((table) => segment.unfilled?.[table] ?? []),
      );
      const unfilled = [...new Set(columns)].sort();
      const previous = ranges.at(-1);
      if (previous?.unfilled.join() === unfilled.join() && previous.tables.join() === present.join())
        previous.last = last;
      else ranges.push({ first, last, tables: present, unfilled });
      first = last + 1;
    }
    return ranges;
  }

  /** The lowest height at which the run differs from the chain. Once they differ, they do so for good. */
  private async forkIn(run: ExistingRun, chain: NodeChain): Promise<number | undefined> {
    const differs = async (height: number): Promise<boolean> =>
      (await this.hashIn(run, height)) !== (await chain.hashAt(height));
    let [low, high] = [run.first, Math.min(run.last, chain.head)];
    if (!(await differs(high))) return undefined;
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (await differs(middle)) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
