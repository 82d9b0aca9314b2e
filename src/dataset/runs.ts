// Arithmetic on runs of blocks. coverage.ts applies it to a dataset.

import type { Coverage, Gap, Run } from '../core/blocks.js';
import { joinSpans, type Span } from './imported.js';

type RunWithHeight = Run & { first: number };

const hasHeight = (run: Run): run is RunWithHeight => run.first !== null;
const spanOf = ({ first, blocks }: RunWithHeight): Span => [first, first + blocks - 1];

export function countBlocks(runs: readonly { blocks: number }[]): number {
  return runs.reduce((total, run) => total + run.blocks, 0);
}

export const heightsOf = (runs: readonly Run[]): Span[] => joinSpans(runs.filter(hasHeight).map(spanOf));

/** The pieces of a span that are in none of `known`, which are joined and in order. */
export function spansOutside([first, last]: Span, known: readonly Span[]): Span[] {
  const pieces: Span[] = [];
  let next = first;
  for (const [from, to] of known) {
    if (from > last) break;
    if (from > next) pieces.push([next, from - 1]);
    next = Math.max(next, to + 1);
  }
  return next <= last ? [...pieces, [next, last]] : pieces;
}

const continues = (run: Run, next: Run): boolean =>
  next.first === (run.first === null ? null : run.first + run.blocks) && next.parentHash === run.lastHash;

/** Most runs of a manifest follow the one before them, and joining those needs no look-up by hash. */
function joinNeighbours(runs: readonly Run[]): Run[] {
  const joined: Run[] = [];
  let last: Run | undefined;
  for (const run of runs) {
    if (last && continues(last, run)) {
      last.blocks += run.blocks;
      last.lastHash = run.lastHash;
    } else {
      last = { ...run };
      joined.push(last);
    }
  }
  return joined;
}

/** The fewest runs that hold the same blocks. */
export function joinRuns(unjoined: readonly Run[]): Run[] {
  const runs = joinNeighbours(unjoined);
  const byParent = new Map(runs.map((run) => [run.parentHash, run]));
  const nextOf = (run: Run): Run | undefined => {
    const next = byParent.get(run.lastHash);
    return next && continues(run, next) ? next : undefined;
  };
  const continuations = new Set(runs.map(nextOf));
  return runs
    .filter((run) => !continuations.has(run))
    .map((start) => {
      const joined = { ...start };
      for (let run = nextOf(start); run; run = nextOf(run)) {
        joined.blocks += run.blocks;
        joined.lastHash = run.lastHash;
      }
      return joined;
    });
}

/** The pieces of `runs` at heights that `known` lacks. Where a run is cut, it links to the known run that cut it. */
function runsOutside(runs: readonly RunWithHeight[], known: readonly RunWithHeight[]): RunWithHeight[] {
  const heights = heightsOf(known);
  const byFirst = new Map(known.map((run) => [run.first, run]));
  const byLast = new Map(known.map((run) => [spanOf(run)[1], run]));
  return runs
    .filter((run) => byFirst.get(run.first)?.blocks !== run.blocks)
    .flatMap((run) =>
      spansOutside(spanOf(run), heights).map(([first, last]) => ({
        first,
        blocks: last - first + 1,
        parentHash: (first > run.first && byLast.get(first - 1)?.lastHash) || run.parentHash,
        lastHash: (last < spanOf(run)[1] && byFirst.get(last + 1)?.parentHash) || run.lastHash,
      })),
    );
}

/**
 * The blocks that are in any of these lists of joined runs. The ends of runs of unknown height do not tell how far
 * they overlap, so the list with most such blocks stands for all.
 */
export function uniteRuns(lists: readonly (readonly Run[])[]): Run[] {
  const largestFirst = (a: readonly Run[], b: readonly Run[]): number => countBlocks(b) - countBlocks(a);
  const [unknown = []] = lists.map((runs) => runs.filter((run) => !hasHeight(run))).sort(largestFirst);
  let known: RunWithHeight[] = [];
  for (const runs of lists.map((list) => list.filter(hasHeight)).sort(largestFirst)) {
    known = known.concat(runsOutside(runs, known));
  }
  return joinRuns([...known, ...unknown]);
}

export function coverageOf(runs: readonly Run[]): Coverage {
  const ranges = joinRuns(runs)
    .map(({ first, blocks }) => ({ first, last: first === null ? null : first + blocks - 1, blocks }))
    .sort((a, b) => (a.first ?? Number.MAX_VALUE) - (b.first ?? Number.MAX_VALUE));
  const gaps: Gap[] = [];
  let reached: number | undefined;
  for (const { first, last } of ranges) {
    if (first === null || last === null) break;
    if (reached !== undefined) {
      if (first > reached + 1) gaps.push({ kind: 'missing', from: reached + 1, to: first - 1 });
      else if (first > reached) gaps.push({ kind: 'unlinked', from: reached, to: first });
      else gaps.push({ kind: 'doubled', from: first, to: Math.min(last, reached) });
    }
    reached = Math.max(reached ?? last, last);
  }
  return { ranges, gaps };
}
