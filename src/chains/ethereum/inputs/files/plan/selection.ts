// Which heights of the input are converted, and from which copy of each block.
import type { PlanContext } from '../../../../../core/format.js';
import type { ExistingChain } from '../../existing.js';
import { countHeights, type Heights } from '../../heights.js';
import { isReceiptTable, type Needs, tablesToFill } from '../../needs.js';
import type { InputBranch } from './branches.js';
import type { Stretch } from './survey.js';

const MAX_COPIES = 4;

export interface Selection extends Heights, Needs {
  /** The best first. The others are read only if it is damaged. */
  copies: Stretch[];
}

/** An archive has more than an export, and a plain file is quicker than a compressed one. */
function byMerit(a: Stretch, b: Stretch): number {
  const merit = ({ storage, file }: Stretch): number =>
    (storage.receipts ? 4 : 0) + (storage.isArchive ? 2 : 0) + (file.compression ? 0 : 1);
  return merit(b) - merit(a) || a.record - b.record;
}

/** Cuts a branch into ranges in which the same stretches hold copies. */
function* rangesOf({ stretches }: InputBranch): Generator<Heights & { copies: Stretch[] }> {
  const coming = stretches.toSorted((a, b) => b.first - a.first);
  let copies: Stretch[] = [];
  for (let first = (coming.at(-1) as Stretch).first; coming.length + copies.length > 0; ) {
    while (coming.at(-1)?.first === first) copies.push(coming.pop() as Stretch);
    const nextStart = coming.at(-1)?.first ?? Number.POSITIVE_INFINITY;
    const last = copies.reduce((lowest, copy) => Math.min(lowest, copy.last), nextStart - 1);
    yield { first, last, copies: copies.toSorted(byMerit) };
    copies = copies.filter((copy) => copy.last > last);
    first = last + 1;
  }
}

function needs(
  copies: Stretch[],
  existing: string[],
  wanted: readonly string[],
): Omit<Selection, keyof Heights> {
  const { tables, replaces } = tablesToFill(copies[0].storage.receipts !== undefined, existing, wanted);
  const usable = copies.filter(({ storage }) => storage.receipts || !tables.some(isReceiptTable));
  return { copies: usable.slice(0, MAX_COPIES), tables, replaces };
}

/** Counts all the blocks of `branch` that it does not select. Those past `accepted` lost to the dataset's. */
export function* select(
  branch: InputBranch,
  range: Heights,
  accepted: number,
  existing: ExistingChain,
  context: PlanContext,
): Generator<Selection> {
  for (const { copies, ...all } of rangesOf(branch)) {
    const inRange = { first: Math.max(all.first, range.first), last: Math.min(all.last, range.last) };
    const end = Math.min(inRange.last, accepted);
    context.leftOut('duplicate', countHeights(all) * (copies.length - 1));
    context.leftOut('outOfRange', countHeights(all) - countHeights(inRange));
    context.leftOut('stale', countHeights(inRange) - countHeights({ first: inRange.first, last: end }));
    for (let first = inRange.first; first <= end; ) {
      const there = existing.tablesAt(first);
      const selection = {
        first,
        last: Math.min(there.last, end),
        ...needs(copies, there.tables, context.tables),
      };
      if (selection.tables.length > 0) yield selection;
      else if (there.tables.length > 0) context.leftOut('alreadyHeld', countHeights(selection));
      first = selection.last + 1;
    }
  }
}

/** By height, except that a compressed file is taken in its own order: going back would mean unpacking it again. */
export function inReadingOrder(selections: Selection[]): Selection[] {
  const turns = new Map<Selection, number>();
  const reached = new Map<Stretch['file'], number>();
  const inFileOrder = selections.toSorted((a, b) => a.copies[0].record - b.copies[0].record);
  for (const selection of inFileOrder) {
    const { file } = selection.copies[0];
    const turn = Math.max(selection.first, file.compression ? (reached.get(file) ?? 0) : 0);
    reached.set(file, turn);
    turns.set(selection, turn);
  }
  return inFileOrder.sort((a, b) => (turns.get(a) as number) - (turns.get(b) as number));
}
