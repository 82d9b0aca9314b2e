// The manifest is the truth. Each table's log gets the difference between the two as its next version, so one step
// follows a commit, repairs a crash, and publishes a dataset that had no logs.

import { isDeepStrictEqual } from 'node:util';
import { chainNamed, type Schema } from '../../core/chain.js';
import type { TableDeclaration } from '../../core/columns/table.js';
import { tablesWith } from '../../core/columns/variants.js';
import type { StoreWriter } from '../../io/store/store.js';
import type { Manifest, Part } from '../manifest.js';
import {
  type Action,
  type Add,
  addAction,
  commitInfoAction,
  newMetaData,
  PROTOCOL,
  pathInTable,
  removeAction,
  statisticsColumns,
} from './actions.js';
import { refuseForeignFiles } from './foreign-files.js';
import { DeltaLog } from './log.js';
import { mergeMetaData } from './metadata.js';
import { parseStatistics, partStatistics } from './statistics.js';

/** The parts that the log lacks, and the files that it names and the manifest does not. */
export function difference(log: DeltaLog, parts: readonly Part[]): { added: Part[]; removed: Add[] } {
  const committed = new Set(parts.map(pathInTable));
  return {
    added: parts.filter((part) => !log.files.has(pathInTable(part))),
    removed: [...log.files.values()].filter(({ path }) => !committed.has(path)),
  };
}

/** The parts whose bounds are for other columns than the table's properties name, since the user changed those. */
export function withOtherBounds(log: DeltaLog, parts: readonly Part[], columns: readonly string[]): Part[] {
  return parts.filter((part) => {
    const bounds = parseStatistics(log.files.get(pathInTable(part))?.stats)?.minValues;
    return bounds !== undefined && !isDeepStrictEqual(new Set(Object.keys(bounds)), new Set(columns));
  });
}

/** Keeps the Delta logs of a dataset in step with its commits, for the writer that holds its lock. */
export class DeltaPublisher {
  private readonly logs = new Map<string, DeltaLog>();

  constructor(
    private readonly store: StoreWriter,
    private readonly chains: readonly Schema[],
  ) {}

  async publish(manifest: Manifest): Promise<void> {
    if (!manifest.options.delta) return;
    const tables = tablesWith(chainNamed(this.chains, manifest.chain).tables, manifest.options);
    for (const table of tables.filter(({ name }) => manifest.tables.includes(name))) {
      const parts = manifest.parts.filter((part) => part.table === table.name);
      // A table whose folder is away has its log with it, and must not get a second one.
      if (parts.length > 0 && !(await this.store.namesIn(table.name))) continue;
      const known = this.logs.get(table.name);
      const log = known ?? (await DeltaLog.read(this.store, table.name, 'compaction'));
      if (!known) await refuseForeignFiles(log);
      this.logs.set(table.name, log);
      const actions = await this.changes(log, table, parts, !known);
      if (actions.length > 0) await log.append([commitInfoAction(manifest.commit), ...actions], this.store);
    }
  }

  private async changes(
    log: DeltaLog,
    table: TableDeclaration,
    parts: readonly Part[],
    isFirstRead: boolean,
  ): Promise<Action[]> {
    const { added, removed } = difference(log, parts);
    const actions = removed.map(removeAction);
    if (log.version < 0) actions.push({ protocol: PROTOCOL });
    const metaData = log.metaData ? mergeMetaData(log.metaData, newMetaData(table)) : newMetaData(table);
    if (!isDeepStrictEqual(metaData, log.metaData)) actions.push({ metaData });
    const columns = statisticsColumns(metaData);
    const restated = isFirstRead ? withOtherBounds(log, parts, columns) : [];
    const dataChange = added.length + removed.length > 0;
    for (const part of [...added, ...restated]) {
      // A part that was deleted is about to leave the manifest too.
      if ((await this.store.sizeOf(part.path)) === undefined) continue;
      actions.push(addAction(part, await partStatistics(this.store, part.path, columns), dataChange));
    }
    return actions;
  }
}
