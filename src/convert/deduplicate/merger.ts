// Takes loose rows into a draft so that nothing stands in it twice, whichever came first: blocks or loose rows.

import { availableParallelism } from 'node:os';
import type { Segment } from '../../core/blocks.js';
import type { TableDeclaration } from '../../core/columns/table.js';
import { tablesWith } from '../../core/columns/variants.js';
import { ChainarrowError } from '../../core/error.js';
import { runsOfTable } from '../../dataset/coverage.js';
import type { Draft } from '../../dataset/draft.js';
import {
  blockColumnsOf,
  isImported,
  isTableOfBlocks,
  joinSpans,
  meets,
  type Span,
  spansOf,
} from '../../dataset/imported.js';
import { monthOfPart } from '../../dataset/layout.js';
import type { Part } from '../../dataset/manifest.js';
import type { Staging } from '../../dataset/staging.js';
import type { Store } from '../../io/store/store.js';
import type { Conversion } from '../conversion.js';
import { workerCount } from '../options.js';
import type { Tally } from '../tally.js';
import { findSlivers, joinSlivers } from './compaction.js';
import { KeyIndex } from './key-index.js';
import { hashOf, isComplete } from './matching.js';
import { absentNotice, overlapNotices, repeatNotices, rowsOf, staleNotice } from './notices.js';
import { Overlap, type Shared } from './overlap.js';
import { strikeRepeats } from './repeats.js';
import { Sieve } from './sieve.js';
import { quote, Workbench } from './workbench.js';

/** Call it before the draft changes, so that it can tell which blocks are new. */
export function openMerger(
  { chain, options, tally }: Conversion,
  draft: Draft,
  store: Store,
  staging: Staging,
): Merger {
  // On Spark the workers are a cluster's, and this runs on the driver alone.
  const threads = Math.min(workerCount(options), availableParallelism());
  return new Merger(
    draft,
    tablesWith(chain.tables, options),
    new Workbench(store, staging, threads, options.signal),
    tally,
  );
}

export class Merger {
  /** The segments that the loose rows have been held against. */
  private checked: Set<string>;
  /** Parts that have left the draft. Their files stay while the draft may still be set back. */
  private dropped: Part[] = [];
  private readonly keys: KeyIndex;

  constructor(
    private readonly draft: Draft,
    /** The table of blocks comes first, as the others are checked against it. */
    private readonly tables: readonly TableDeclaration[],
    private readonly bench: Workbench,
    private readonly tally: Tally,
  ) {
    this.checked = new Set(draft.contents.segments.map(({ id }) => id));
    this.keys = new KeyIndex(bench);
  }

  /** Adds what is new in `parts`, which are all the rows of one source. If this fails, none of them is in the draft. */
  async add(file: string, parts: readonly Part[]): Promise<void> {
    const { draft } = this;
    await this.reconcile();
    await this.discardDropped();
    const { contents, hasChanges } = draft;
    try {
      for (const table of this.tables) {
        const own = parts.filter((part) => part.table === table.name);
        if (own.length > 0) await this.addToTable(file, new Sieve(this.bench, table, own, 'struck'));
      }
    } catch (error) {
      Object.assign(draft, { contents, hasChanges });
      this.dropped = [];
      const isAboutFile = error instanceof ChainarrowError && error.code === 'DATASET_MISMATCH';
      throw isAboutFile ? new ChainarrowError(error.code, error.reason, { file }) : error;
    }
  }

  /** Makes the draft fit to be committed. */
  async settle(): Promise<void> {
    await this.reconcile();
    const staged = this.draft.contents.parts.filter((part) => isImported(part) && this.bench.isStaged(part));
    for (const table of this.tables) {
      for (const slivers of findSlivers(staged.filter((part) => part.table === table.name))) {
        this.replace(slivers, [await joinSlivers(this.bench, table, slivers)]);
        await this.discardDropped();
        await this.tally.yieldToSignals();
      }
    }
    await this.discardDropped();
  }

  close(): Promise<void> {
    return this.bench.close();
  }

  private async addToTable(file: string, source: Sieve): Promise<void> {
    const { tally } = this;
    const { name } = source.table;
    const stale = await this.strikeStale(source, true);
    const { covered, absent } = await this.strikeCovered(source);
    tally.leaveOutRows({ stale: stale.rows + absent, alreadyHeld: covered });
    if (absent > 0) tally.warn(`left out ${absentNotice(absent, name)}`, { file });
    if (stale.rows > 0) tally.warn(staleNotice(stale.rows, stale.heights, name), { file });
    const repeats = await strikeRepeats(this.bench, source);
    const shared = await this.takeOverlap(
      source,
      await this.partsSharing(source, this.partsOf(source.table)),
    );
    this.replace(source.parts, await source.finish());

    tally.leaveOutRows({ duplicate: repeats.dropped, alreadyHeld: shared.rows });
    tally.rows[name] = (tally.rows[name] ?? 0) + source.rowsLeft;
    const isNew = source.rowsLeft > 0;
    const notices = [
      ...(isNew ? repeatNotices(repeats, name) : []),
      ...overlapNotices(shared, name, source.rowsLeft),
    ];
    for (const notice of notices) tally.warn(notice, { file });
  }

  /** Holds the loose rows against the blocks that have come or gone since the last time. */
  private async reconcile(): Promise<void> {
    const { segments } = this.draft.contents;
    const news = segments.filter(({ id }) => !this.checked.has(id));
    const { lostHeights, outdatedParts } = this.draft;
    if (news.length + lostHeights.length + outdatedParts.length === 0) return;
    for (const table of this.tables) {
      await this.keepAdditions(table, outdatedParts);
      await this.reconcileTable(table, news);
    }
    lostHeights.length = 0;
    outdatedParts.length = 0;
    this.checked = new Set(segments.map(({ id }) => id));
  }

  private async reconcileTable(table: TableDeclaration, news: readonly Segment[]): Promise<void> {
    const { bench, draft, tally } = this;
    const lost = joinSpans(draft.lostHeights.map((height) => [height, height]));
    const changed = [...spansOf(news.flatMap(({ runs }) => runs)), ...lost];
    const loose = this.partsOf(table).filter(isImported);
    if (loose.length === 0 || !blockColumnsOf(table).height) return;
    const ofBlocks = this.partsOf(table).filter((part) => !isImported(part));
    const arrived = ofBlocks.filter(({ segment = '' }) => !this.checked.has(segment));
    const sharing = new Set(await this.keys.partsSharingKeys(table, arrived, loose));
    const parts = loose.filter(
      (part) => sharing.has(part) || changed.some((span) => meets(part.heights, span)),
    );
    if (parts.length === 0) return;

    const rows = new Sieve(bench, table, parts, 'struck');
    const orphans = await rows.strikeHeights(lost);
    const stale = await this.strikeStale(rows, false);
    if (isTableOfBlocks(table)) for (const height of stale.heights) draft.lostHeights.push(height);
    const { covered, absent } = await this.strikeCovered(rows);
    const shared = await this.takeOverlap(rows, await this.partsSharing(rows, arrived));
    this.replace(parts, await rows.finish());

    tally.rowsRevised.replaced += covered + shared.rows;
    tally.rowsRevised.removed += orphans + stale.rows + absent;
    if (absent > 0) tally.warn(`Removed from earlier files ${absentNotice(absent, table.name)}`);
    if (orphans + stale.rows > 0) {
      tally.warn(
        `Removed ${rowsOf(orphans + stale.rows, table.name)} from earlier files: their blocks were replaced.`,
      );
    }
  }

  /** When a fuller input replaces rows of blocks, what files had added to the old rows goes on to the new. */
  private async keepAdditions(table: TableDeclaration, outdated: readonly Part[]): Promise<void> {
    const isAdded = (column: string): boolean => table.identity?.beyondBlocks?.includes(column) ?? false;
    const parts = outdated.filter((part) => part.table === table.name && part.columns?.some(isAdded));
    if (parts.length === 0) return;
    const months = new Set(parts.map(({ path }) => monthOfPart(path)));
    const heirs = this.partsOf(table).filter(
      (part) => !isImported(part) && months.has(monthOfPart(part.path)),
    );
    await this.takeOverlap(new Sieve(this.bench, table, parts, 'struck'), heirs);
  }

  /**
   * Strikes off rows that name another block than the dataset has at their height. Only whole blocks prove a reorg, so
   * loose rows can turn away rows that are new, and never remove held ones.
   */
  private async strikeStale(rows: Sieve, areNew: boolean): Promise<{ rows: number; heights: number[] }> {
    const hashes = this.tables.flatMap((table) => {
      const { height, hash } = blockColumnsOf(table);
      if (!height || !hash) return [];
      const mayJudge = (part: Part): boolean =>
        isImported(part) ? areNew && (part.columns?.includes(hash) ?? true) : isTableOfBlocks(table);
      const parts = this.partsNear(rows, this.partsOf(table).filter(mayJudge));
      if (parts.length === 0) return [];
      return `SELECT ${quote(height)} AS _height, ${quote(hash)} AS _hash FROM ${this.bench.scan(parts)}`;
    });
    return hashes.length === 0 ? { rows: 0, heights: [] } : rows.strikeStale(hashes.join(' UNION ALL '));
  }

  /** Whole blocks give all the rows of their heights. `absent` counts the dropped rows whose key they do not have. */
  private async strikeCovered(rows: Sieve): Promise<{ covered: number; absent: number }> {
    const { name, identity } = rows.table;
    if (identity?.beyondBlocks) return { covered: 0, absent: 0 };
    const spans = spansOf(runsOfTable(this.draft.contents.segments, name));
    const key = identity?.keys[0];
    let absent = 0;
    if (key?.every((column) => rows.columns.includes(column))) {
      const ofBlocks = this.partsNear(rows, this.partsOf(rows.table)).filter((part) => !isImported(part));
      const isInBlocks =
        ofBlocks.length === 0
          ? 'false'
          : `${hashOf(key)} IN (SELECT ${hashOf(key)} FROM ${this.bench.scan(ofBlocks)})`;
      absent = await rows.strikeHeights(spans, `${isComplete(key)} AND NOT (${isInBlocks})`);
    }
    return { covered: await rows.strikeHeights(spans), absent };
  }

  private async takeOverlap(rows: Sieve, held: readonly Part[]): Promise<Shared> {
    const shared = await new Overlap(this.bench, rows, held).settle();
    for (const [old, parts] of shared.rewritten) this.replace([old], parts);
    this.tally.rowsRevised.updated += shared.updated;
    return shared;
  }

  private partsOf({ name }: TableDeclaration): Part[] {
    return this.draft.contents.parts.filter((part) => part.table === name);
  }

  /** Those of `candidates` that could hold any of `rows`. An export may give a transaction any height. */
  private async partsSharing(rows: Sieve, candidates: readonly Part[]): Promise<Part[]> {
    if (rows.rowsLeft === 0) return [];
    const found = new Set(this.partsNear(rows, candidates));
    const far = candidates.filter((part) => !found.has(part));
    for (const part of await this.keys.partsSharingKeys(rows.table, rows.parts, far)) found.add(part);
    return candidates.filter((part) => found.has(part));
  }

  /** Those of `candidates` that could hold rows of the same blocks, or without blocks, of the same months. */
  private partsNear(rows: Sieve, candidates: readonly Part[]): Part[] {
    if (!blockColumnsOf(rows.table).height) {
      const months = new Set(rows.parts.map(({ path }) => monthOfPart(path)));
      return candidates.filter(({ path }) => months.has(monthOfPart(path)));
    }
    const spans = joinSpans(rows.parts.map(({ heights }) => heights ?? EVERY_HEIGHT));
    const segments = new Map(this.draft.contents.segments.map((segment) => [segment.id, segment]));
    return candidates.filter((part) =>
      spansOfPart(part, segments).some((own) => spans.some((span) => meets(own, span))),
    );
  }

  private replace(old: readonly Part[], parts: readonly Part[]): void {
    this.draft.replaceParts(old, parts);
    const kept = new Set(parts);
    for (const part of old) if (!kept.has(part)) this.dropped.push(part);
  }

  private discardDropped(): Promise<void> {
    return this.bench.discard(this.dropped.splice(0));
  }
}

const EVERY_HEIGHT: Span = [0, Number.MAX_SAFE_INTEGER];

function spansOfPart(part: Part, segments: Map<string, Segment>): Span[] {
  const segment = segments.get(part.segment ?? '');
  return segment ? spansOf(segment.runs) : [part.heights ?? EVERY_HEIGHT];
}
