// From the selected blocks to tasks: what is kept, in range, and not yet in the dataset.

import type { Run } from '../../../../../core/blocks.js';
import type { InputFile, Plan, PlanContext, Revision, Step, Task } from '../../../../../core/format.js';
import { blockName } from '../../../parse/header.js';
import { FRAME_BYTES } from '../read/block-file.js';
import { type BlockCopy, type BlockFileWork, checkOf } from '../work.js';
import { EXISTING, type HeaderIndex, NONE, OUTDATED } from './header-index.js';
import { type BlockSelection, selectBlocks } from './select.js';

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
  private readonly index: HeaderIndex;
  private bytes = 0;
  /** The copies of stale blocks, by their parent's hash. */
  private readonly staleChildren = new Map<string, BlockCopy[]>();

  constructor(
    private readonly selection: BlockSelection,
    private readonly context: PlanContext,
    /** The `existingTables` of a block that needs nothing more. */
    private readonly complete: number,
  ) {
    this.index = selection.stored.index;
    this.heights = new Int32Array(this.index.length).fill(STALE);
    for (const { blocks, first } of selection.branches) {
      blocks.forEach((block, depth) => {
        this.heights[block] = first === null ? NONE : first + depth;
      });
    }
  }

  plan(): Plan<BlockFileWork> {
    this.choose();
    this.countStale();
    this.context.leftOut('duplicate', this.selection.stored.duplicates);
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
    const { index } = this;
    const { from, to } = this.context.options.blocks ?? {};
    const { hasRange } = this;
    let withoutHeight = 0;
    for (const block of this.selection.branches.flatMap(({ blocks }) => Array.from(blocks))) {
      if (!index.copy(block)) continue;
      const height = this.heights[block];
      if (height === NONE) withoutHeight++;
      if (hasRange && (height < (from ?? 0) || height > (to ?? height)))
        this.context.leftOut('outOfRange', 1);
      else if (index.existingTables[block] === this.complete) this.context.leftOut('alreadyHeld', 1);
      else {
        this.chosen.push(block);
        this.bytes += this.bytesOf(block);
      }
    }
    if (withoutHeight > 0) {
      const outcome = hasRange
        ? '--blocks leaves them out'
        : 'their block number is null until their ancestors are added';
      this.context.warn(
        `Blocks of unknown height: ${withoutHeight}. They link neither to genesis nor to a block that states its height, so ${outcome}.`,
      );
    }
  }

  private countStale(): void {
    const { stored } = this.selection;
    for (let block = 0; block < this.heights.length; block++) {
      const copy = this.heights[block] === STALE ? this.index.copy(block) : undefined;
      if (!copy) continue;
      if (this.selection.pastTip.has(block)) {
        this.context.leftOut('outOfRange', 1);
        continue;
      }
      this.context.staleBlock(this.index.hex(block));
      const parent = this.index.parentHex(block);
      this.staleChildren.set(parent, [...(this.staleChildren.get(parent) ?? []), copy]);
      const damage = stored.knownDamage(block);
      if (damage) {
        const name = blockName(this.index.hash(block), null);
        this.context.warn(
          `${name} is damaged (${damage}), but it is not on the best branch.`,
          stored.placeOf(block),
        );
      }
    }
  }

  /** A damaged length may be anything, and no task reads that far. */
  private bytesOf(block: number): number {
    const { stored } = this.selection;
    return FRAME_BYTES + (stored.knownDamage(block) ? 0 : (this.index.copy(block) as BlockCopy).size);
  }

  private async *steps(): AsyncGenerator<Step<BlockFileWork>> {
    const { index } = this;
    const changes = (height: number, block: number): boolean =>
      index.existingTables[block] !== 0 && (height !== index.existingNumber[block] || this.isRemoved(block));
    if (this.heights.some(changes)) yield this.revision();
    const { chosen } = this;
    for (let start = 0, end = 0, left = this.bytes; start < chosen.length; start = end) {
      const enough = Math.min(TASK_BYTES, Math.max(LAST_TASK_BYTES, left / 3));
      let bytes = 0;
      const fits = (): boolean => bytes < enough && end - start < TASK_BLOCKS;
      while (
        end < chosen.length &&
        fits() &&
        index.existingTables[chosen[end]] === index.existingTables[chosen[start]]
      ) {
        bytes += this.bytesOf(chosen[end++]);
      }
      left -= bytes;
      yield await this.task(chosen.slice(start, end), bytes);
    }
  }

  /** A task replaces rows by their height, so an outdated block with none must go first. */
  private isRemoved(block: number): boolean {
    const isOutdated = (this.index.existingTables[block] & OUTDATED) !== 0;
    const height = this.heights[block];
    return height === STALE || (height === NONE && isOutdated && !this.hasRange);
  }

  private revision(): Revision {
    return {
      kind: 'revision',
      concerns: () => true,
      revise: ({ hash, number }) => {
        const block = this.index.find(hash);
        if (this.isRemoved(block)) return 'remove';
        return this.numberOf(block) === number ? undefined : { number: this.numberOf(block) };
      },
    };
  }

  private async undoFilesOf(records: readonly BlockCopy[]): Promise<BlockFileWork['undoFiles']> {
    const found: BlockFileWork['undoFiles'] = {};
    for (const file of new Set(records.map((record) => record.file))) {
      const undo = await this.selection.undoFiles.of(file);
      if (undo) found[file] = undo;
    }
    return found;
  }

  private async task(blocks: number[], bytes: number): Promise<Task<BlockFileWork>> {
    const { stored, network, rules } = this.selection;
    const { index, staleChildren } = this;
    const files: BlockFileWork['files'] = {};
    const records = blocks.map((block) => {
      const copy = index.copy(block) as BlockCopy;
      const staleSiblings = staleChildren.size > 0 ? staleChildren.get(index.parentHex(block)) : undefined;
      for (const each of [copy, ...(staleSiblings ?? [])]) files[each.file] = stored.files[each.file];
      const hash = index.hash(block);
      const reason = stored.knownDamage(block);
      const damage = reason === undefined ? undefined : { reason, hash: hash.toString('hex') };
      // Spreading `copy` would take several times as long as all the rest.
      const { file, offset, size } = copy;
      const number = this.numberOf(block);
      return { file, offset, size, number, check: checkOf(hash), damage, staleSiblings };
    });
    const existing = index.existingTables[blocks[0]];
    const tables = this.context.tables.filter((_, bit) => existing & OUTDATED || !(existing & (1 << bit)));
    const needsUndo = tables.some((table) => TABLES_WITH_INPUT_VALUES.includes(table));
    const undoFiles = needsUndo ? await this.undoFilesOf(records) : {};
    const withoutUndo =
      existing & OUTDATED && needsUndo ? blocks.filter((_, at) => !undoFiles[records[at].file]) : [];
    if (withoutUndo.length > 0) {
      this.context.warn(
        `the rows of ${withoutUndo.length} block(s) without witnesses are replaced from a copy that has no undo file, so any input values and fees that they had become null. The views spends and fees look those up in outputs.`,
        stored.placeOf(withoutUndo[0]),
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
    const { index } = this;
    const runs: Run[] = [];
    for (let start = 0, end = 1; start < blocks.length; end++) {
      if (end < blocks.length && index.parentOf(blocks[end]) === blocks[end - 1]) continue;
      runs.push({
        first: this.numberOf(blocks[start]),
        blocks: end - start,
        parentHash: index.parentHex(blocks[start]),
        lastHash: index.hex(blocks[end - 1]),
      });
      start = end;
    }
    return runs;
  }
}

export async function planBlocks(
  files: readonly InputFile[],
  context: PlanContext,
): Promise<Plan<BlockFileWork>> {
  const complete = EXISTING | ((1 << context.tables.length) - 1);
  const selection = await selectBlocks(files, context, (existingTables) => existingTables !== complete);
  return new Planner(selection, context, complete).plan();
}
