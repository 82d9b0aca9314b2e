// One table's _delta_log: its files, and the state that they add up to.
import { ChainarrowError } from '../../core/error.js';
import type { Store, StoreWriter } from '../../io/store/store.js';
import { type Action, type Add, actionShape } from './actions.js';
import { checkpointLines, lastCheckpoint } from './checkpoint.js';
import { unmetRule } from './metadata.js';

const LOG_FOLDER = '_delta_log';
const VERSION_FILE = /^(\d{20})\.json$/;
const COMPACTION_FILE = /^0{20}\.(\d{20})\.compacted\.json$/;
/**
 * A compaction stands for all versions up to its own, and spares readers their files. A checkpoint would too, but it
 * is Parquet, and a glob over the table's folder would take it for a part.
 */
const VERSIONS_PER_COMPACTION = 100;

const padded = (version: number): string => String(version).padStart(20, '0');
const versionFile = (version: number): string => `${padded(version)}.json`;
const compactionFile = (version: number): string => `${padded(0)}.${padded(version)}.compacted.json`;
const jsonLines = (actions: Action[]): string => actions.map((each) => `${JSON.stringify(each)}\n`).join('');

function versionsIn(names: readonly string[], pattern: RegExp): number[] {
  const versions = names.flatMap((name) => pattern.exec(name)?.[1] ?? []).map(Number);
  return versions.sort((a, b) => a - b);
}

export class DeltaLog {
  readonly folder: string;
  /** -1 while there is no log. */
  version = -1;
  metaData: Action['metaData'];
  /** The table's files, by their path from its folder. */
  readonly files = new Map<string, Add>();
  private readonly tombstones = new Map<string, Action>();
  /** Other programs' transaction ids and domains, which a compaction must keep. */
  private readonly foreignState = new Map<string, Action>();
  /** Set once another program has deleted the first versions, which a compaction would stand for. */
  private isCleanedUp = false;
  private protocol: Action['protocol'];
  private compactions: number[] = [];

  private constructor(
    readonly store: Store,
    readonly table: string,
  ) {
    this.folder = store.locate(`${table}/${LOG_FOLDER}`);
  }

  /** Readers may start from either place, and must come to the same state. */
  static async read(store: Store, table: string, from: 'compaction' | 'first version'): Promise<DeltaLog> {
    const log = new DeltaLog(store, table);
    const names = (await store.namesIn(`${table}/${LOG_FOLDER}`)) ?? [];
    const versions = versionsIn(names, VERSION_FILE);
    log.compactions = versionsIn(names, COMPACTION_FILE);
    const checkpoint = lastCheckpoint(names);
    log.version = Math.max(versions.at(-1) ?? -1, log.compactions.at(-1) ?? -1, checkpoint?.version ?? -1);
    log.isCleanedUp = checkpoint !== undefined && versions.length !== log.version + 1;
    const start = log.isCleanedUp ? checkpoint : undefined;
    const first = (start?.version ?? -1) + 1;
    const needed = versions.filter((version) => version >= first);
    if (first + needed.length !== log.version + 1) {
      const gap = needed.findIndex((version, index) => version !== first + index);
      throw log.damaged(`version ${first + (gap < 0 ? needed.length : gap)} is missing`);
    }
    const compacted = (from === 'compaction' && !start && log.compactions.at(-1)) || -1;
    for (const name of start?.files ?? []) await log.replay(name);
    if (compacted > 0) await log.replay(compactionFile(compacted));
    for (const version of needed.slice(compacted + 1)) await log.replay(versionFile(version));

    const rule = unmetRule(log.protocol, log.metaData);
    if (rule === undefined) return log;
    const reason = `another program has made this Delta table ask for ${rule}. Then run convert again.`;
    throw new ChainarrowError('DATASET_DAMAGED', reason, { file: log.folder });
  }

  /** Whether the file is in the table, or was. */
  hasNamed(path: string): boolean {
    return this.files.has(path) || this.tombstones.has(path);
  }

  /** Adds the next version, whole or not at all. */
  async append(actions: Action[], writer: StoreWriter): Promise<void> {
    const path = this.pathOf(versionFile(this.version + 1));
    await writer.stage(path, jsonLines(actions));
    if (!(await writer.putIfAbsent(path))) {
      const reason = 'another program wrote to this Delta log meanwhile. Run the same command again.';
      throw new ChainarrowError('DATASET_LOCKED', reason, { file: this.folder });
    }
    this.version++;
    for (const action of actions) this.apply(action);
    if (this.isCleanedUp) return;
    if (this.version - (this.compactions.at(-1) ?? 0) >= VERSIONS_PER_COMPACTION) await this.compact(writer);
  }

  damaged(found: string): ChainarrowError {
    const reason = `${found}. Move this folder out of the dataset and run convert again, which starts a new Delta log, without the table's history or your properties.`;
    return new ChainarrowError('DATASET_DAMAGED', reason, { file: this.folder });
  }

  private pathOf(name: string): string {
    return `${this.table}/${LOG_FOLDER}/${name}`;
  }

  private async compact(writer: StoreWriter): Promise<void> {
    const { protocol, metaData } = this;
    const adds = Array.from(this.files.values(), (add) => ({ add }));
    const others = [...this.tombstones.values(), ...this.foreignState.values()];
    const path = this.pathOf(compactionFile(this.version));
    await writer.stage(path, jsonLines([{ protocol }, { metaData }, ...adds, ...others]));
    await writer.put([path]);
    this.compactions.push(this.version);
    // The one before stays, for a reader that has just listed the folder.
    const old = this.compactions.splice(0, this.compactions.length - 2);
    await writer.remove(old.map((version) => this.pathOf(compactionFile(version))));
  }

  private async linesOf(name: string): Promise<string[]> {
    const bytes = await this.store.read(this.pathOf(name));
    if (!bytes) throw this.damaged(`${name} is missing`);
    if (name.endsWith('.json')) return bytes.toString().trimEnd().split('\n');
    return checkpointLines(bytes).catch((error) => {
      throw this.damaged(`${name} cannot be read (${error.message})`);
    });
  }

  private async replay(name: string): Promise<void> {
    for (const [index, line] of (await this.linesOf(name)).entries()) {
      let action: Action;
      try {
        action = actionShape.parse(JSON.parse(line));
        if (action.metaData?.schemaString) JSON.parse(action.metaData.schemaString);
      } catch {
        throw this.damaged(`line ${index + 1} of ${name} is not a Delta action`);
      }
      this.apply(action);
    }
  }

  private apply({ protocol, metaData, add, remove, txn, domainMetadata }: Action): void {
    if (txn) this.foreignState.set(`txn ${txn.appId}`, { txn });
    if (domainMetadata) this.foreignState.set(`domain ${domainMetadata.domain}`, { domainMetadata });
    this.protocol = protocol ?? this.protocol;
    this.metaData = metaData ?? this.metaData;
    if (add) {
      this.files.set(add.path, add);
      this.tombstones.delete(add.path);
    }
    if (remove) {
      this.files.delete(remove.path);
      this.tombstones.set(remove.path, { remove });
    }
  }
}
