import { workOf } from '../../../parse/header.js';
import { type HeaderIndex, NONE } from './header-index.js';

/** The blocks that descend from one parent that is not there. A whole chain is one tree, and each gap starts another. */
export interface Tree {
  /** The branch with the most work, oldest block first. */
  best: Int32Array;
  /** The last block of each branch. */
  tips: number[];
  damagedTips: number[];
  /** For each block, how many lead up to it, itself included. */
  lengths: Int32Array;
  /** How many blocks the longest branch has. */
  longest: number;
}

/** Blocks that follow one another, oldest first. */
export interface SelectedBranch {
  blocks: Int32Array;
  first: number | null;
}

/** Visits each block once, after its parent. Blocks come in any order, and a chain is too long to recurse on. */
function parentsFirst(parents: Int32Array, visit: (block: number) => void): void {
  const isVisited = new Uint8Array(parents.length);
  const waiting: number[] = [];
  for (let start = 0; start < parents.length; start++) {
    for (let block = start; block !== NONE && !isVisited[block]; block = parents[block]) {
      isVisited[block] = 1;
      waiting.push(block);
    }
    for (let block = waiting.pop(); block !== undefined; block = waiting.pop()) visit(block);
  }
}

export function branchTo(tip: number, index: HeaderIndex): Int32Array {
  const branch: number[] = [];
  for (let block = tip; block !== NONE; block = index.parentOf(block)) branch.push(block);
  return Int32Array.from(branch).reverse();
}

/** In a tie the dataset keeps its branch, or else the one seen first wins, as in a node. A damaged tip lends its branch no work. */
export function findTrees(index: HeaderIndex, isDamaged: (block: number) => boolean): Tree[] {
  const parents = Int32Array.from({ length: index.length }, (_, block) => index.parentOf(block));
  const hasChild = new Uint8Array(index.length);
  const roots = new Int32Array(index.length);
  const lengths = new Int32Array(index.length);
  const work = new Array<bigint>(index.length);
  parentsFirst(parents, (block) => {
    const parent = parents[block];
    roots[block] = parent === NONE ? block : roots[parent];
    lengths[block] = parent === NONE ? 1 : lengths[parent] + 1;
    work[block] = (parent === NONE ? 0n : work[parent]) + workOf(index.bits[block]);
    if (parent !== NONE) hasChild[parent] = 1;
  });

  const tipsByMissingParent = new Map<string, number[]>();
  for (let block = 0; block < index.length; block++) {
    if (hasChild[block]) continue;
    if (isDamaged(block)) work[block] -= workOf(index.bits[block]);
    const missingParent = index.parentHex(roots[block]);
    const tips = tipsByMissingParent.get(missingParent) ?? [];
    tipsByMissingParent.set(missingParent, tips);
    tips.push(block);
  }
  return Array.from(tipsByMissingParent.values(), (tips) => {
    tips.sort((a, b) => Number(!index.existingTables[a]) - Number(!index.existingTables[b]));
    const winner = tips.reduce((leader, tip) => (work[tip] > work[leader] ? tip : leader));
    const longest = tips.reduce((most, tip) => Math.max(most, lengths[tip]), 0);
    return { best: branchTo(winner, index), tips, damagedTips: tips.filter(isDamaged), lengths, longest };
  });
}
