// Which blocks have undo data now. It is looked for before any task, so that no row is rewritten for nothing.
import { Spends } from '../decode/spends.js';
import { NO_VALUES } from './header-index.js';
import { needsUndo, type Placement } from './placement.js';

/** A node's neighbouring blocks lie in a few files, each of which is listed once for so many. */
const BLOCKS_AT_ONCE = 10_000;

/** For each block, whether undo data gives the outputs that it spends. Undefined if it is seen to spend none. */
export async function haveUndoData(
  blocks: readonly number[],
  placement: Placement,
): Promise<(boolean | undefined)[]> {
  const { context } = placement.selection.stored;
  const answers: (boolean | undefined)[] = [];
  for (let start = 0; start < blocks.length; start += BLOCKS_AT_ONCE) {
    const work = await placement.workOf(blocks.slice(start, start + BLOCKS_AT_ONCE), true);
    const spends = new Spends(work);
    try {
      await spends.prepare(() => context.scanned(0));
      for (const record of work.records)
        answers.push(record.file in work.undoFiles && (await spends.areKnown(record)));
    } finally {
      await spends.close();
    }
    await context.scanned(0);
  }
  return answers;
}

/**
 * Those of the `unfilled` blocks that can be filled. As in decoding, a block that spends nothing goes with the last one
 * before it that does, or else with the next.
 */
export async function findFillable(unfilled: readonly number[], placement: Placement): Promise<number[]> {
  const { index } = placement.selection.stored;
  const answers = await haveUndoData(unfilled, placement);
  const fillable: number[] = [];
  for (let start = 0, end = 1; start < unfilled.length; end++) {
    if (end < unfilled.length && index.parentOf(unfilled[end]) === unfilled[end - 1]) continue;
    let canFill = answers.slice(start, end).find((answer) => answer !== undefined) ?? true;
    for (; start < end; start++) {
      canFill = answers[start] ?? canFill;
      if (canFill) fillable.push(unfilled[start]);
    }
  }
  return fillable;
}

/** Those of `blocks` whose input values and fees the dataset may have, and the input lacks. */
export async function wouldLoseValues(blocks: readonly number[], placement: Placement): Promise<number[]> {
  const { index, context } = placement.selection.stored;
  const withValues = blocks.filter(
    (block) =>
      !(index.unfilled[block] & NO_VALUES) &&
      context.tables.some((table, bit) => needsUndo(table) && index.existingTables[block] & (1 << bit)),
  );
  const answers = await haveUndoData(withValues, placement);
  return withValues.filter((_, at) => answers[at] === false);
}
