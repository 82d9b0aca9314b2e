// From the survey to tasks: what is kept, in range, and not yet in the dataset.

import type { Run } from '../../../../../core/blocks.js';
import type { InputFile, Plan, PlanContext, Revision, Step, Task } from '../../../../../core/format.js';
import { blockName } from '../../../parse/header.js';
import { FRAME_BYTES } from '../block-file.js';
import { type BlockWork, checkOf } from '../decode.js';
import { type Copy, HELD, NONE, OUTDATED } from './header-index.js';
import { type Survey, survey } from './survey.js';

/** Its rows take some three times this in a worker. */
const TASK_BYTES = 32 * 1024 * 1024;
/** The last tasks shrink to this, so that the workers finish together. */
const LAST_TASK_BYTES = 8 * 1024 * 1024;
const TASK_BLOCKS = 50_000;
const STALE = -2;
const TABLES_WITH_INPUT_VALUES = ['transactions', 'inputs'];

class Planner {
  /** For each block of the index: its height, NONE if that is unknown, or STALE. */
  private readonly heights: Int32Array;
  private readonly chosen: number[] = [];
  private bytes = 0;
  /** The copies of stale blocks, by their parent's hash. */
  private readonly staleChildren = new Map<string, Copy[]>();

  constructor(
    private readonly surveyed: Survey,
    private readonly context: PlanContext,
    /** The `heldTables` of a block that needs nothing more. */
    private readonly complete: number,
  ) {
    this.heights = new Int32Array(surveyed.catalogue.index.length).fill(STALE);
    for (const { blocks, first } of surveyed.branches) {
      blocks.forEach((block, depth) => {
        this.heights[block] = first === null ? NONE : first + depth;
      });
    }
  }

  plan(): Plan<BlockWork> {
    this.choose();
    this.countStale();
    this.context.leftOut('duplicate', this.surveyed.catalogue.duplicates);
    return { tables: this.context.tables, bytes: this.bytes, steps: this.steps() };
  }

  private numberOf(block: number): number | null {
    return this.heights[block] === NONE ? null : this.heights[block];
  }

  private get hasRange(): boolean {
    const { from, to } = this.context.options.blocks ?? {};
    return from !== undefined || to !== undefined;
  }

  private choose(): void {
    const { index } = this.surveyed.catalogue;
    const { from, to } = this.context.options.blocks ?? {};
    const { hasRange } = this;
    let withoutHeight = 0;
    for (const block of this.surveyed.branches.flatMap(({ blocks }) => Array.from(blocks))) {
      if (!index.copy(block)) continue;
      const height = this.heights[block];
      if (height === NONE) withoutHeight++;
      if (hasRange && (height < (from ?? 0) || height > (to ?? height)))
        this.context.leftOut('outOfRange', 1);
      else if (index.heldTables[block] === this.complete) this.context.leftOut('alreadyHeld', 1);
      else {
        this.chosen.push(block);
        this.bytes += this.bytesOf(block);
      }
    }
    if (withoutHeight > 0) {
      const fate = hasRange
        ? '--blocks leaves them out'
        : 'their block number is null until their ancestors are added';
      this.context.warn(
        `Blocks of unknown height: ${withoutHeight}. They link neither to genesis nor to a block that states its height, so ${fate}.`,
      );
    }
  }

  private countStale(): void {
    const { catalogue } = this.surveyed;
    for (let block = 0; block < this.heights.length; block++) {
      const copy = this.heights[block] === STALE ? catalogue.index.copy(block) : undefined;
      if (!copy) continue;
      if (this.surveyed.pastTip.has(block)) {
        this.context.leftOut('outOfRange', 1);
        continue;
      }
      this.context.staleBlock(catalogue.index.hash(block).toString('hex'));
      const parent = catalogue.index.parentHash(block).toString('hex');
      this.staleChildren.set(parent, [...(this.staleChildren.get(parent) ?? []), copy]);
      const damage = catalogue.knownDamage(block);
      if (damage) {
        const name = blockName(catalogue.index.hash(block), null);
        this.context.warn(
          `${name} is damaged (${damage}), but it is not on the best branch.`,
          catalogue.placeOf(copy),
        );
      }
    }
  }

  /** A damaged length may be anything, and no task reads that far. */
  private bytesOf(block: number): number {
    const { catalogue } = this.surveyed;
    return FRAME_BYTES + (catalogue.knownDamage(block) ? 0 : (catalogue.index.copy(block) as Copy).size);
  }

  private async *steps(): AsyncGenerator<Step<BlockWork>> {
    const { index } = this.surveyed.catalogue;
    const changes = (height: number, block: number): boolean =>
      index.heldTables[block] !== 0 && (height !== index.heldNumber[block] || this.isRemoved(block));
    if (this.heights.some(changes)) yield this.revision();
    const { chosen } = this;
    for (let start = 0, end = 0, left = this.bytes; start < chosen.length; start = end) {
      const enough = Math.min(TASK_BYTES, Math.max(LAST_TASK_BYTES, left / 3));
      let bytes = 0;
      const fits = (): boolean => bytes < enough && end - start < TASK_BLOCKS;
      while (
        end < chosen.length &&
        fits() &&
        index.heldTables[chosen[end]] === index.heldTables[chosen[start]]
      ) {
        bytes += this.bytesOf(chosen[end++]);
      }
      left -= bytes;
      yield await this.task(chosen.slice(start, end), bytes);
    }
  }

  /** A task replaces rows by their height, so an outdated block with none must go first. */
  private isRemoved(block: number): boolean {
    const isOutdated = (this.surveyed.catalogue.index.heldTables[block] & OUTDATED) !== 0;
    const height = this.heights[block];
    return height === STALE || (height === NONE && isOutdated && !this.hasRange);
  }

  private revision(): Revision {
    return {
      kind: 'revision',
      concerns: () => true,
      revise: ({ hash, number }) => {
        const block = this.surveyed.catalogue.index.find(hash);
        if (this.isRemoved(block)) return 'remove';
        return this.numberOf(block) === number ? undefined : { number: this.numberOf(block) };
      },
    };
  }

  private async undoFilesOf(records: readonly Copy[]): Promise<BlockWork['undoFiles']> {
    const found: BlockWork['undoFiles'] = {};
    for (const file of new Set(records.map((record) => record.file))) {
      const undo = await this.surveyed.undoFiles.of(file);
      if (undo) found[file] = undo;
    }
    return found;
  }

  private rivalsOf(block: number): Copy[] | undefined {
    if (this.staleChildren.size === 0) return undefined;
    return this.staleChildren.get(this.surveyed.catalogue.index.parentHash(block).toString('hex'));
  }

  private async task(blocks: number[], bytes: number): Promise<Task<BlockWork>> {
    const { catalogue, network, rules } = this.surveyed;
    const { index } = catalogue;
    const files: BlockWork['files'] = {};
    const records = blocks.map((block) => {
      const copy = index.copy(block) as Copy;
      const rivals = this.rivalsOf(block);
      for (const each of [copy, ...(rivals ?? [])]) files[each.file] = catalogue.files[each.file];
      const hash = index.hash(block);
      const reason = catalogue.knownDamage(block);
      const damage = reason === undefined ? undefined : { reason, hash: hash.toString('hex') };
      // Spreading `copy` would take several times as long as all the rest.
      const { file, offset, size } = copy;
      return { file, offset, size, number: this.numberOf(block), check: checkOf(hash), damage, rivals };
    });
    const existing = index.heldTables[blocks[0]];
    const tables = this.context.tables.filter((_, bit) => existing & OUTDATED || !(existing & (1 << bit)));
    const needsUndo = tables.some((table) => TABLES_WITH_INPUT_VALUES.includes(table));
    const undoFiles = needsUndo ? await this.undoFilesOf(records) : {};
    const withoutUndo = existing & OUTDATED && needsUndo ? records.filter((it) => !undoFiles[it.file]) : [];
    if (withoutUndo.length > 0) {
      this.context.warn(
        `the rows of ${withoutUndo.length} block(s) without witnesses are replaced from a copy that has no undo file, so any input values and fees that they had become null. The views spends and fees look those up in outputs.`,
        catalogue.placeOf(withoutUndo[0]),
      );
    }
    return {
      kind: 'task',
      work: { network, rules, files, undoFiles, records },
      tables,
      replaces: existing & OUTDATED ? tables : [],
      bytes,
      blocks: blocks.length,
      runs: this.runsOf(blocks),
    };
  }

  private runsOf(blocks: number[]): Run[] {
    const { index } = this.surveyed.catalogue;
    const runs: Run[] = [];
    for (let start = 0, end = 1; start < blocks.length; end++) {
      if (end < blocks.length && index.parentOf(blocks[end]) === blocks[end - 1]) continue;
      runs.push({
        first: this.numberOf(blocks[start]),
        blocks: end - start,
        parentHash: index.parentHash(blocks[start]).toString('hex'),
        lastHash: index.hash(blocks[end - 1]).toString('hex'),
      });
      start = end;
    }
    return runs;
  }
}

export async function planBlocks(
  files: readonly InputFile[],
  context: PlanContext,
): Promise<Plan<BlockWork>> {
  const complete = HELD | ((1 << context.tables.length) - 1);
  const surveyed = await survey(files, context, (heldTables) => heldTables !== complete);
  return new Planner(surveyed, context, complete).plan();
}
