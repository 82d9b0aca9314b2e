import { existsSync, statSync } from 'node:fs';
import { mkdir, readdir, rename, rm, rmdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Schema } from '../core/chain.js';
import { ChainarrowError, systemCode } from '../core/error.js';
import { makeFolder, syncFolder, writeSynced } from '../io/durable.js';
import { DeltaPublisher } from './delta/publisher.js';
import {
  LEDGERS_FOLDER,
  LOCKS_FOLDER,
  MANIFEST_FILE,
  PART_PATH,
  PRIVATE_FOLDER,
  STAGING_FOLDER,
  stagedName,
} from './layout.js';
import { type Lock, lockDataset } from './lock.js';
import { FORMAT_VERSION, findManifest, formatManifest, type Manifest } from './manifest.js';
import { filesOf } from './staging.js';

/** What an operating system leaves in a folder that its user thinks of as empty. */
const SYSTEM_FILES = new Set(['.DS_Store', 'lost+found', 'Thumbs.db', 'desktop.ini']);

/** Has an empty file for each part that left the manifest unseen. If the part turns up, it takes that file's place. */
const RETURNED_FOLDER = `${PRIVATE_FOLDER}/returned`;

export type Contents = Omit<Manifest, 'formatVersion' | 'commit'>;

/** The files under one of the dataset's folders, as paths from its root. */
export async function filesUnder(dataset: string, folder: string): Promise<string[]> {
  const entries = await readdir(join(dataset, folder), { withFileTypes: true }).catch((error) => {
    if (systemCode(error) === 'ENOENT') return [];
    throw error;
  });
  const found = entries.map((entry) => {
    const path = `${folder}/${entry.name}`;
    return entry.isDirectory() ? filesUnder(dataset, path) : [path];
  });
  return (await Promise.all(found)).flat();
}

/** The last commit; undefined for a folder that is empty or not there. Throws if the folder is someone else's. */
export async function inspectTarget(folder: string): Promise<Manifest | undefined> {
  // Listed first: a writer that starts meanwhile makes its manifest before its tables.
  const names = await readdir(folder).catch((error) => {
    if (systemCode(error) === 'ENOENT') return [];
    if (systemCode(error) !== 'ENOTDIR') throw error;
    throw new ChainarrowError('NOT_A_DATASET', 'this is a file. A dataset needs a folder.', { file: folder });
  });
  const manifest = await findManifest(folder, 'write');
  const foreign = names.find((name) => name !== PRIVATE_FOLDER && !SYSTEM_FILES.has(name));
  if (manifest || foreign === undefined) return manifest;
  const reason = `this folder is not a dataset and holds other files, such as ${foreign}. Choose a new or empty folder.`;
  throw new ChainarrowError('NOT_A_DATASET', reason, { file: folder });
}

/** Folders that are not empty stay. */
async function removeIfEmpty(...folders: string[]): Promise<void> {
  for (const folder of folders) await rmdir(folder).catch(() => {});
}

/** The only writer of a dataset, from `open` to `close`. */
export class DatasetWriter {
  readonly stagingFolder: string;
  private readonly delta: DeltaPublisher;
  /** Set by a commit that fails too, since the parts that it moved in would be read by other tools. */
  private needsSweep = false;

  private constructor(
    readonly folder: string,
    private readonly lock: Lock,
    private readonly madeFolder: boolean,
    /** The last commit. */
    public manifest: Manifest | undefined,
    chains: readonly Schema[],
  ) {
    this.stagingFolder = join(folder, STAGING_FOLDER);
    this.delta = new DeltaPublisher(folder, this.stagingFolder, chains);
  }

  static async open(folder: string, chains: readonly Schema[]): Promise<DatasetWriter> {
    await inspectTarget(folder);
    const madeFolder = makeFolder(folder);
    const lock = await lockDataset(folder);
    try {
      const writer = new DatasetWriter(folder, lock, madeFolder, await findManifest(folder, 'write'), chains);
      await writer.removeStagingFolder();
      await mkdir(writer.stagingFolder);
      return writer;
    } catch (error) {
      await lock.release();
      throw error;
    }
  }

  /** Makes `contents` the dataset, for all tables at once. Files that are new in it must have been staged. */
  async commit(contents: Contents): Promise<void> {
    // Parts in a folder with no manifest would pass for someone else's files.
    if (!this.manifest && filesOf(contents).size > 0)
      await this.commit({ ...contents, segments: [], parts: [] });
    await this.lock.confirm();
    const before = filesOf(this.manifest ?? { segments: [], parts: [] });
    const after = filesOf(contents);
    const { chain, network, options, tables, segments, parts } = contents;
    const commit = (this.manifest?.commit ?? 0) + 1;
    const manifest: Manifest = {
      formatVersion: FORMAT_VERSION,
      chain,
      network,
      commit,
      options,
      tables,
      segments,
      parts,
    };

    // The manifest is written first, so that a full disk fails the commit before any part has moved.
    const staged = join(this.stagingFolder, stagedName(MANIFEST_FILE));
    writeSynced(staged, formatManifest(manifest));
    const dropped = [...before].filter((path) => !after.has(path));
    await this.noteUnseen(dropped);
    this.needsSweep = true;
    await this.moveIn([...after].filter((path) => !before.has(path)));
    await rename(staged, join(this.folder, MANIFEST_FILE));
    this.manifest = manifest;
    syncFolder(this.folder);
    // Before any part goes, so that the latest Delta version never names one that is gone.
    await this.publish(manifest);
    await this.remove(dropped);
  }

  /**
   * Mends what a run that died in mid-commit left: Delta logs that are behind, and parts that other readers would count.
   * A part that was put back after it left the manifest is moved, not deleted. Returns where those went.
   */
  async sweep(): Promise<string[]> {
    if (!this.manifest) return [];
    await this.publish(this.manifest);
    const committed = filesOf(this.manifest);
    const parts = await Promise.all(this.manifest.tables.map((table) => filesUnder(this.folder, table)));
    const ours = [
      ...parts.flat().filter((path) => PART_PATH.test(path)),
      ...(await filesUnder(this.folder, LEDGERS_FOLDER)),
    ];
    const strays = ours.filter((path) => !committed.has(path));
    const returned = strays.filter((path) => existsSync(this.returnedPath(path)));
    for (const path of returned) await rename(join(this.folder, path), this.returnedPath(path));
    await this.remove(strays);
    return returned.map((path) => this.returnedPath(path));
  }

  async close(): Promise<void> {
    try {
      // A writer that lost its lock must leave the new writer's files alone.
      await this.lock.confirm();
      await this.removeStagingFolder();
      if (this.needsSweep) await this.sweep();
    } finally {
      await this.lock.release();
    }
    if (this.manifest) return;
    await removeIfEmpty(join(this.folder, LOCKS_FOLDER), join(this.folder, PRIVATE_FOLDER));
    if (this.madeFolder) await removeIfEmpty(this.folder);
  }

  /** A table whose folder is away has its log with it, and must not get a second one. */
  private publish(manifest: Manifest): Promise<void> {
    const isAway = (table: string): boolean =>
      !existsSync(join(this.folder, table)) && manifest.parts.some((part) => part.table === table);
    return this.delta.follow({ ...manifest, tables: manifest.tables.filter((table) => !isAway(table)) });
  }

  private returnedPath(path: string): string {
    return join(this.folder, RETURNED_FOLDER, path.replaceAll('/', '.'));
  }

  private async noteUnseen(paths: string[]): Promise<void> {
    for (const path of paths.filter((it) => PART_PATH.test(it))) {
      if (statSync(join(this.folder, path), { throwIfNoEntry: false })?.size) continue;
      await mkdir(join(this.folder, RETURNED_FOLDER), { recursive: true });
      await writeFile(this.returnedPath(path), '');
    }
  }

  /** On Spark, an attempt that was given up may still be writing there. */
  private removeStagingFolder(): Promise<void> {
    return rm(this.stagingFolder, { recursive: true, force: true, maxRetries: 5 });
  }

  private async moveIn(paths: string[]): Promise<void> {
    const folders = new Set(paths.map((path) => dirname(join(this.folder, path))));
    for (const folder of folders) await mkdir(folder, { recursive: true });
    for (const path of paths)
      await rename(join(this.stagingFolder, stagedName(path)), join(this.folder, path));
    // A new month is an entry in its table's folder, and a new table one in the dataset's.
    const parents = [...folders].flatMap((folder) => [dirname(folder), this.folder]);
    for (const folder of new Set([...folders, ...parents])) syncFolder(folder);
  }

  private async remove(paths: string[]): Promise<void> {
    for (const path of paths) {
      await rm(join(this.folder, path), { force: true });
      if (path.includes('/month=')) await removeIfEmpty(dirname(join(this.folder, path)));
    }
  }
}
