import { availableParallelism } from 'node:os';
import type { TableDeclaration } from '../core/columns/table.js';
import type { RowSource } from '../core/format.js';
import type { Draft } from '../dataset/draft.js';
import { isImported } from '../dataset/imported.js';
import type { Part } from '../dataset/manifest.js';
import type { Staging } from '../dataset/staging.js';
import type { Merger } from './deduplicate/merger.js';
import type { Workbench } from './deduplicate/workbench.js';
import type { JobResult } from './job.js';
import { type ConvertOptions, workerCount } from './options.js';
import type { Tally } from './tally.js';

export interface MergeSetting {
  folder: string;
  staging: Staging;
  tables: readonly TableDeclaration[];
  options: ConvertOptions;
  tally: Tally;
}

/** Gathers the parts of each source and hands them to the merge, which a run of blocks alone never loads. */
export class ImportedRows {
  private gathered: Part[] = [];
  private bench?: Workbench;
  private merger?: Merger;

  constructor(
    private readonly draft: Draft,
    private readonly setting: MergeSetting,
  ) {}

  /** Call it before the draft changes, so that the merge can tell which blocks are new. */
  async open(expectsRows: boolean): Promise<void> {
    const hasAdditions = (part: Part): boolean =>
      this.setting.tables.some(
        ({ name, identity }) =>
          name === part.table && identity?.beyondBlocks?.some((it) => part.columns?.includes(it)),
      );
    if (!expectsRows && !this.draft.contents.parts.some((part) => isImported(part) || hasAdditions(part)))
      return;
    const [{ Merger }, { Workbench }] = await Promise.all([
      import('./deduplicate/merger.js'),
      import('./deduplicate/workbench.js'),
    ]);
    const { folder, staging, tables, options, tally } = this.setting;
    // On Spark the workers are a cluster's, and the merge runs on the driver alone.
    const threads = Math.min(workerCount(options), availableParallelism());
    this.bench = new Workbench(folder, staging, threads, options.signal);
    this.merger = new Merger(this.draft, tables, this.bench, tally);
  }

  /** A source goes in whole or not at all: its rows are counted against each other. True once it is in. */
  async add(source: RowSource, { parts, damaged }: JobResult): Promise<boolean> {
    this.gathered = this.gathered.concat(parts);
    const wasCutShort = damaged.length > 0 && !this.setting.options.skipDamaged;
    if (!source.isLast || wasCutShort) return false;
    await this.merger?.add(source.name, this.gathered.splice(0));
    return true;
  }

  async settle(): Promise<void> {
    await this.merger?.settle();
  }

  async close(): Promise<void> {
    await this.bench?.close();
  }
}
