// The compaction that a follower does between blocks, in steps that are short enough not to hold up the next one.
import { ChainarrowError } from '../../core/error.js';
import type { Draft } from '../draft.js';
import { findDueJoin, type Unit, unitsOf } from './plan.js';
import type { Rewrite, Rewriter } from './rewrite.js';

/** Stored bytes that one step rewrites at most. */
const MAX_STEP_BYTES = 16 * 1024 * 1024;
/** New segments come at the end of the list, so the decision looks only at these, however long it is. */
const NEWEST_SEGMENTS = 128;

export class Tiers {
  /** Segments that are damaged, or too large in memory to be joined. */
  private readonly leftAlone = new Set<string | undefined>();

  constructor(
    private readonly draft: Draft,
    private readonly rewriter: Rewriter,
    private readonly onDamage: (error: ChainarrowError) => void,
  ) {}

  /** Stages the next join that is due in the newest month. Undefined if none is. */
  async step(): Promise<Rewrite[] | undefined> {
    const due = findDueJoin(this.newestUnits(), MAX_STEP_BYTES);
    if (!due) return undefined;
    const segments = due.flatMap(({ segment }) => segment ?? []);
    const ids = new Set<string | undefined>(segments.map(({ id }) => id));
    const parts = this.draft.contents.parts.filter((part) => ids.has(part.segment));
    const rewrites: Rewrite[] = [];
    try {
      for await (const rewrite of this.rewriter.join(unitsOf({ segments, parts }))) rewrites.push(rewrite);
    } catch (error) {
      // New blocks do not depend on the old parts, so following goes on.
      if (!(error instanceof ChainarrowError) || error.code !== 'DATASET_DAMAGED') throw error;
      this.onDamage(error);
    }
    for (const { old } of rewrites) for (const { id } of old.segments) ids.delete(id);
    for (const id of ids) this.leftAlone.add(id);
    return rewrites;
  }

  /** Good for their sizes only: a segment's parts are usually near the end of the list too, but need not be. */
  private newestUnits(): Unit[] {
    const { contents, missing } = this.draft;
    const month = contents.segments.at(-1)?.month;
    const incomplete = new Set(missing.parts.map(({ segment }) => segment));
    const segments = contents.segments
      .slice(-NEWEST_SEGMENTS)
      .filter((it) => it.month === month && !this.leftAlone.has(it.id) && !incomplete.has(it.id));
    const parts = contents.parts.slice(-NEWEST_SEGMENTS * contents.tables.length);
    return unitsOf({ segments, parts }).filter(({ segment }) => segment);
  }
}
