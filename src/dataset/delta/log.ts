// One table's _delta_log: its files, and the state that they add up to.
import { link, mkdir, readdir, readFile, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { ChainarrowError, systemCode } from '../../core/error.js';
import { syncFolder, writeSynced } from '../../io/durable.js';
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

/** Unlike a rename, a link never replaces a version that another writer has made. */
async function moveIfAbsent(from: string, to: string): Promise<void> {
  try {
    await link(from, to);
  } catch (error) {
    if (systemCode(error) === 'EEXIST') throw error;
    // Some file systems have no links.
    return rename(from, to);
  }
  await rm(from);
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
    dataset: string,
    private readonly table: string,
  ) {
    this.folder = join(dataset, table, LOG_FOLDER);
  }

  /** Readers may start from either place, and must come to the same state. */
  static async read(dataset: string, table: string, from: 'compaction' | 'first version'): Promise<DeltaLog> {
    const log = new DeltaLog(dataset, table);
    const names = await readdir(log.folder).catch((error) => {
      if (systemCode(error) === 'ENOENT') return [];
      throw error;
    });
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
  async append(actions: Action[], stagingFolder: string): Promise<void> {
    const staged = join(stagingFolder, `${this.table}.delta.staged`);
    if (await mkdir(this.folder, { recursive: true })) syncFolder(dirname(this.folder));
    // One that a failed append left may be linked to a version.
    await rm(staged, { force: true });
    writeSynced(staged, jsonLines(actions));
    await moveIfAbsent(staged, join(this.folder, versionFile(this.version + 1))).catch((error) => {
      if (systemCode(error) !== 'EEXIST') throw error;
      const reason = 'another program wrote to this Delta log meanwhile. Run the same command again.';
      throw new ChainarrowError('DATASET_LOCKED', reason, { file: this.folder });
    });
    this.version++;
    for (const action of actions) this.apply(action);
    syncFolder(this.folder);
    if (this.isCleanedUp) return;
    if (this.version - (this.compactions.at(-1) ?? 0) >= VERSIONS_PER_COMPACTION) await this.compact(staged);
  }

  damaged(found: string): ChainarrowError {
    const reason = `${found}. Move this folder out of the dataset and run convert again, which starts a new Delta log, without the table's history or your properties.`;
    return new ChainarrowError('DATASET_DAMAGED', reason, { file: this.folder });
  }

  private async compact(staged: string): Promise<void> {
    const { protocol, metaData } = this;
    const adds = Array.from(this.files.values(), (add) => ({ add }));
    const others = [...this.tombstones.values(), ...this.foreignState.values()];
    writeSynced(staged, jsonLines([{ protocol }, { metaData }, ...adds, ...others]));
    await rename(staged, join(this.folder, compactionFile(this.version)));
    this.compactions.push(this.version);
    // The one before stays, for a reader that has just listed the folder.
    for (const old of this.compactions.splice(0, this.compactions.length - 2)) {
      await rm(join(this.folder, compactionFile(old)), { force: true });
    }
  }

  private async linesOf(name: string): Promise<string[]> {
    const file = join(this.folder, name);
    if (name.endsWith('.json')) return (await readFile(file, 'utf8')).trimEnd().split('\n');
    return checkpointLines(file).catch((error) => {
      throw systemCode(error) ? error : this.damaged(`${name} cannot be read (${error.message})`);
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
