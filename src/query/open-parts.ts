// A commit deletes the parts that it replaces, and DuckDB opens a file only when it comes to read it. So a query keeps
// its parts open, and DuckDB reads them through links to the descriptors, which outlast the files' names.
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  statSync,
  symlinkSync,
  unlinkSync,
} from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { systemCode } from '../core/error.js';
import type { Part } from '../dataset/manifest.js';
import type { Store } from '../io/store/store.js';
import { newSpillFolder, removeSpillFolder } from './duckdb/spill.js';

const DESCRIPTORS = process.platform === 'linux' ? '/proc/self/fd' : '/dev/fd';
const USUAL_FILE_LIMIT = 1024;
const MOST_OPEN = 8192;

/** Both are of all the datasets in this process. */
let budget: number | undefined;
let openCount = 0;

function fileLimit(): number {
  try {
    const limits = readFileSync('/proc/self/limits', 'latin1');
    return Number(/^Max open files +(\d+)/m.exec(limits)?.[1] ?? USUAL_FILE_LIMIT);
  } catch {
    return USUAL_FILE_LIMIT;
  }
}

/** Reorgs replace the newest parts, which come last, and compactions the small ones. */
function likeliestReplaced(tables: readonly (readonly Part[])[], count: number): Part[] {
  const all = tables.flat();
  if (all.length <= count) return all;
  const each = Math.floor(count / 2 / tables.length);
  const newest = tables.flatMap((parts) => parts.slice(Math.max(0, parts.length - each)));
  return [...new Set([...newest, ...all.sort((a, b) => a.bytes - b.bytes)])].slice(0, count);
}

/** The parts that one query keeps open. */
export interface OpenedParts {
  readonly links: ReadonlyMap<Part, string>;
  /** Those that were missing, or of the wrong size. */
  readonly faulty: readonly Part[];
  release(): void;
}

/**
 * A link is named after its part, and is removed before its descriptor is closed. So a path leads to the one part or
 * nowhere, and stays the same from query to query, as the engine's views and caches need.
 */
export class OpenParts {
  private readonly open = new Map<string, { descriptor: number; users: number }>();
  private folder?: string;

  constructor(
    private readonly store: Store,
    private isPossible: boolean,
  ) {}

  /** Keeps open as many of these tables' parts as it can. */
  keep(tables: readonly (readonly Part[])[]): OpenedParts {
    budget ??= Math.min(MOST_OPEN, Math.floor(fileLimit() / 4));
    const links = new Map<Part, string>();
    const faulty: Part[] = [];
    // Half is left for the queries that start meanwhile.
    for (const part of this.isPossible ? likeliestReplaced(tables, (budget - openCount) >> 1) : []) {
      const entry = this.open.get(part.path) ?? this.add(part);
      if (entry === 'impossible') break;
      if (entry === 'faulty') faulty.push(part);
      else {
        entry.users++;
        links.set(part, this.linkTo(part.path));
      }
    }
    const paths = Array.from(links.keys(), ({ path }) => path);
    const release = (): void => {
      for (const path of paths.splice(0)) {
        const entry = this.open.get(path);
        if (entry && --entry.users === 0) this.remove(path, entry.descriptor);
      }
    };
    return { links, faulty, release };
  }

  /** An engine's message, with each part under its own name. */
  withRealPaths(message: string): string {
    return this.folder ? message.replaceAll(this.folder + sep, () => this.store.name + sep) : message;
  }

  close(): void {
    this.isPossible = false;
    for (const [path, { descriptor }] of this.open) this.remove(path, descriptor);
    if (this.folder) removeSpillFolder(this.folder);
  }

  private linkTo(path: string): string {
    this.folder ??= newSpillFolder();
    return join(this.folder, path);
  }

  private add({ path, bytes }: Part): { descriptor: number; users: number } | 'faulty' | 'impossible' {
    let descriptor: number;
    try {
      descriptor = openSync(this.store.locate(path), 'r');
    } catch (error) {
      return systemCode(error) === 'ENOENT' ? 'faulty' : 'impossible';
    }
    const entry = { descriptor, users: 0 };
    this.open.set(path, entry);
    openCount++;
    let size: number | undefined;
    try {
      const link = this.linkTo(path);
      mkdirSync(dirname(link), { recursive: true, mode: 0o700 });
      symlinkSync(`${DESCRIPTORS}/${descriptor}`, link);
      size = statSync(link).size;
    } catch {
      // There is no temporary folder to write in, or descriptors have no paths here.
    }
    if (size === bytes) return entry;
    this.remove(path, descriptor);
    return size === undefined ? 'impossible' : 'faulty';
  }

  private remove(path: string, descriptor: number): void {
    this.open.delete(path);
    try {
      if (this.folder) unlinkSync(this.linkTo(path));
    } catch {
      // While a link is left, its descriptor's number must not go to another file.
      if (existsSync(this.linkTo(path))) return;
    }
    closeSync(descriptor);
    openCount--;
  }
}
