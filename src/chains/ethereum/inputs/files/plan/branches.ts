// Which of the input's blocks count. A hash vouches for all the blocks under it, so this works from the top down.

import { ChainarrowError } from '../../../../../core/error.js';
import type { PlanContext } from '../../../../../core/format.js';
import type { Branch } from '../../existing.js';
import { countHeights, describeHeights, type Heights } from '../../heights.js';
import type { Stretch, Survey } from './survey.js';

/** Linked blocks, and the stretches that hold copies of them. */
export interface InputBranch extends Branch {
  stretches: Stretch[];
}

interface Tip {
  stretch: Stretch;
  hash: string;
}

class BranchFinder {
  /** The highest first. */
  private readonly branches: InputBranch[] = [];
  /** By the height of their last block, which comes down as their tips are dropped. */
  private readonly waiting: Stretch[];
  /** The stretch that reaches lowest in the newest branch. */
  private lowest?: Stretch;
  private readonly stale = new Map<Stretch, Heights>();
  private lastTie = Number.NaN;

  constructor(
    private readonly survey: Survey,
    private readonly context: PlanContext,
  ) {
    this.waiting = survey.stretches.toReversed().sort((a, b) => a.last - b.last);
  }

  async find(): Promise<InputBranch[]> {
    const { waiting, survey, context } = this;
    for (let top = waiting.at(-1); top; top = waiting.at(-1)) {
      const tips: Tip[] = [];
      const height = top.last;
      while (waiting.at(-1)?.last === height) {
        const stretch = waiting.pop() as Stretch;
        tips.push({ stretch, hash: await survey.hashAt(stretch, height) });
      }
      if (this.lowest && height >= this.lowest.first - 1) await this.join(tips, height, this.lowest);
      else await this.begin(tips, height);
      await context.scanned(0);
    }
    for (const [stretch, heights] of this.stale) {
      context.leftOut('stale', countHeights(heights));
      context.warn(
        `${describeHeights(heights)} left out: the input's later blocks build on others. This copy was replaced in a reorg, or is damaged.`,
        await survey.placeOf(stretch, heights.first),
      );
    }
    return this.branches.reverse();
  }

  /** No later block vouches for these tips. */
  private async begin(tips: Tip[], height: number): Promise<void> {
    const rival = tips.find(({ hash }) => hash !== tips[0].hash);
    if (!rival) {
      const stretches: Stretch[] = [];
      const hashAt = (at: number): Promise<string> => {
        const holder = stretches.find(({ first, last }) => first - 1 <= at && at <= last) as Stretch;
        return this.survey.hashAt(holder, at);
      };
      this.branches.push({ first: height, last: height, stretches, hashAt });
      this.lowest = undefined;
      for (const { stretch } of tips) this.accept(stretch);
      return;
    }
    if (height === 0) throw twoChains(rival.stretch, tips[0].stretch);
    if (this.lastTie !== height + 1) {
      const reason = `there are two blocks ${height}: 0x${rival.hash} here, and 0x${tips[0].hash} in ${tips[0].stretch.file.name}. No later block tells which is right.`;
      await this.lose(rival.stretch, height, reason);
    }
    this.lastTie = height;
    for (const { stretch } of tips) this.dropTip(stretch);
  }

  private async join(tips: Tip[], height: number, lowest: Stretch): Promise<void> {
    const expected = await this.survey.hashAt(lowest, height);
    const isFound = height >= lowest.first || tips.some(({ hash }) => hash === expected);
    if (!isFound) await this.breakLink(tips[0], lowest, expected);
    for (const { stretch, hash } of tips) {
      if (hash === expected) {
        this.accept(stretch);
        continue;
      }
      if (height === 0 && isFound) throw twoChains(stretch, lowest);
      if (isFound) this.stale.set(stretch, { first: height, last: this.stale.get(stretch)?.last ?? height });
      this.dropTip(stretch);
    }
  }

  private async breakLink({ stretch, hash }: Tip, child: Stretch, expected: string): Promise<void> {
    const height = child.first - 1;
    const where = child.file === stretch.file ? '' : ` in ${child.file.name}`;
    const link = `the parent link is broken: block ${height} has the hash 0x${hash}, but block ${child.first}${where} names 0x${expected} as its parent.`;
    // A child with children of its own is vouched for. Without them, either of the two may be at fault.
    const isVouchedFor = (this.branches.at(-1) as InputBranch).last > child.first;
    const verdict = isVouchedFor ? `Block ${height} is` : 'One of the two is';
    await this.lose(
      stretch,
      height,
      `${link} ${verdict} damaged, or of another branch.`,
      isVouchedFor ? height : child.first,
    );
    if (isVouchedFor) return;
    this.branches.pop();
    this.lowest = undefined;
  }

  private accept(stretch: Stretch): void {
    const branch = this.branches.at(-1) as InputBranch;
    branch.stretches.push(stretch);
    if (this.lowest && this.lowest.first <= stretch.first) return;
    this.lowest = stretch;
    branch.first = stretch.first;
  }

  /** Whatever still waits ends lower, so the order holds. */
  private dropTip(stretch: Stretch): void {
    stretch.last--;
    if (stretch.last >= stretch.first) this.waiting.push(stretch);
  }

  private async lose(stretch: Stretch, from: number, reason: string, to = from): Promise<void> {
    const error = new ChainarrowError('DAMAGED_INPUT', reason, await this.survey.placeOf(stretch, from));
    this.survey.losses.push({ error, from, to });
  }
}

function twoChains(one: Stretch, other: Stretch): ChainarrowError {
  const reason = `its genesis block is not that of ${other.file.name}. Convert each network into a folder of its own.`;
  return new ChainarrowError('MIXED_INPUT', reason, { file: one.file.name });
}

/** In order of height, with no height in two of them. Blocks that lose out are cut off their stretches. */
export function findBranches(survey: Survey, context: PlanContext): Promise<InputBranch[]> {
  return new BranchFinder(survey, context).find();
}
