// A record names its block only through its checksum, so each try costs a hash. Two things keep the tries few: a
// record must have coins for as many transactions as the block has, and a node writes records as it connects blocks,
// so the record of a block most likely follows that of the block before.
import type { UndoFile, UndoRecord } from './records.js';

/** Records are always tried this far from the last match. */
const NEAR = 8;
/** A rival's record lies as far off as the reorg was deep. */
const NEAR_WITH_RIVALS = 4096;
/** Tries that a sweep may spend further off, beyond those that it earns block by block. */
const MIN_CREDIT = 100_000;

/** A block that has transactions besides its coinbase. */
export interface Seeker {
  /** In wire order. */
  parentHash: Uint8Array;
  spenders: number;
  hasRivals: boolean;
  /** Filled with the records whose checksum fits. A sibling's record fits too. */
  matches: UndoRecord[];
}

/** The place in `group`, which is in file order, of the first record at or after `offset`. */
function placeOf(group: readonly UndoRecord[], offset: number): number {
  let [low, high] = [0, group.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (group[middle].offset < offset) low = middle + 1;
    else high = middle;
  }
  return low;
}

class Matcher {
  /** By their number of spenders. */
  private readonly groups = new Map<number, UndoRecord[]>();
  private readonly taken = new Set<UndoRecord>();

  constructor(
    private readonly undo: UndoFile,
    private readonly records: readonly UndoRecord[],
  ) {
    for (const record of records) {
      const group = this.groups.get(record.spenders) ?? [];
      this.groups.set(record.spenders, group);
      group.push(record);
    }
  }

  /**
   * Looks for each block's record from the last match on. A search of the whole group needs credit, so blocks with no
   * record cannot make the work quadratic.
   */
  async sweep(seekers: readonly Seeker[], step: 1 | -1): Promise<void> {
    let credit = MIN_CREDIT + 2 * this.records.length;
    let offset = step > 0 ? 0 : this.undo.file.size;
    for (const seeker of seekers) {
      const { matches } = seeker;
      const group = this.groups.get(seeker.spenders) ?? [];
      credit += NEAR;
      const reach = credit >= group.length ? group.length : NEAR;
      const first = matches.length > 0 ? 0 : placeOf(group, offset) + Math.min(step, 0);
      for (let tries = 0; tries < reach && matches.length === 0; tries++) {
        const record = group.at((first + step * tries) % group.length) as UndoRecord;
        if (this.taken.has(record)) continue;
        if (tries >= NEAR) credit--;
        await this.attempt(seeker, record);
      }
      offset = matches[0]?.offset ?? offset;
    }
  }

  /** The first match may be a sibling's, so the records around it that no block has taken are tried too. */
  async addSiblings(seeker: Seeker): Promise<void> {
    const group = this.groups.get(seeker.spenders);
    if (!group || seeker.matches.length === 0) return;
    const place = placeOf(group, seeker.matches[0].offset);
    const reach = seeker.hasRivals ? NEAR_WITH_RIVALS : NEAR;
    for (const record of group.slice(Math.max(0, place - reach), place + reach + 1)) {
      if (!this.taken.has(record)) await this.attempt(seeker, record);
    }
  }

  private async attempt(seeker: Seeker, record: UndoRecord): Promise<void> {
    if (!(await this.undo.isForChildOf(seeker.parentHash, record))) return;
    seeker.matches.push(record);
    this.taken.add(record);
  }
}

/** `seekers` are blocks of one branch, oldest first. */
export async function matchRecords(undo: UndoFile, magic: number, seekers: readonly Seeker[]): Promise<void> {
  if (seekers.length === 0) return;
  const matcher = new Matcher(undo, await undo.list(magic));
  await matcher.sweep(seekers, 1);
  // After a long hole the sweep finds its place again only once it has the credit. Going back fills in the rest.
  await matcher.sweep(seekers.toReversed(), -1);
  for (const seeker of seekers) await matcher.addSiblings(seeker);
}
