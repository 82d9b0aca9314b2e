import type { ExistingBlocks, Run, Segment } from '../core/blocks.js';
import type { TableDeclaration } from '../core/columns/table.js';
import type { Revision } from '../core/format.js';
import type { Store } from '../io/store/store.js';
import { readLedger } from './ledger.js';
import type { Contents, Manifest, Part } from './manifest.js';
import { MissingParts } from './missing-parts.js';
import { distinctTexts } from './read-part.js';
import { restage, reviseBlocks } from './revise.js';
import type { Staged, Staging } from './staging.js';

type Heights = Pick<Run, 'first' | 'blocks'>;

function overlap(a: Heights, b: Heights): boolean {
  return a.first !== null && b.first !== null && a.first < b.first + b.blocks && b.first < a.first + a.blocks;
}

/** A dataset's last commit, with the changes that the next one will make. */
export class Draft {
  contents: Contents;
  hasChanges: boolean;
  /** Heights whose block was taken out, until the imported rows of those blocks have followed. */
  readonly lostHeights: number[] = [];
  /** Parts that `supersede` took out, until what imported rows had added to them is passed on. */
  readonly outdatedParts: Part[] = [];
  /** `contents` lacks these, so that a plan sees their rows as still to be made. */
  readonly missing: MissingParts;
  private readonly removedBlocks = new Set<string>();

  private constructor(
    private readonly store: Store,
    contents: Contents,
    missing: MissingParts,
    isNew: boolean,
  ) {
    this.contents = contents;
    this.missing = missing;
    this.leaveOut([...missing.parts, ...missing.emptied]);
    this.hasChanges = isNew || missing.emptied.length > 0;
  }

  static async open(store: Store, chain: string, manifest: Manifest | undefined): Promise<Draft> {
    const contents = manifest ?? { chain, network: '', options: {}, tables: [], segments: [], parts: [] };
    return new Draft(store, contents, await MissingParts.find(store, contents), !manifest);
  }

  get isEmpty(): boolean {
    return this.contents.segments.length + this.contents.parts.length + this.missing.parts.length === 0;
  }

  /** Undefined while a missing part keeps the draft from being committed. */
  toCommit(): Promise<Contents | undefined> {
    return this.missing.restoreTo(this.contents, this.removedBlocks);
  }

  /** The blocks as of now. */
  existing(): ExistingBlocks {
    const { parts } = this.contents;
    return {
      network: this.isEmpty ? undefined : this.contents.network,
      segments: this.contents.segments,
      blocksOf: (segment) => readLedger(this.store, segment),
      valuesOf: (table, column) =>
        distinctTexts(
          this.store,
          parts.filter((part) => part.table === table),
          column,
        ),
    };
  }

  describe(head: Pick<Contents, 'network' | 'options' | 'tables'>): void {
    const { network, options, tables } = this.contents;
    const same =
      JSON.stringify([network, options, tables]) ===
      JSON.stringify([head.network, head.options, head.tables]);
    if (!same) this.update(head);
  }

  add({ segments, parts }: Staged): void {
    if (segments.length + parts.length === 0) return;
    this.update({
      segments: this.contents.segments.concat(segments),
      parts: this.contents.parts.concat(parts),
    });
  }

  /** Puts `parts` in the place of `old`, and lists their tables. Parts may stand in both, and `old` need not be in the draft. */
  replaceParts(old: readonly Part[], parts: readonly Part[]): void {
    const [existing, gone, staying] = [new Set(this.contents.parts), new Set(old), new Set(parts)];
    const kept = this.contents.parts.filter((part) => staying.has(part) || !gone.has(part));
    const added = parts.filter((part) => !existing.has(part));
    if (kept.length === existing.size && added.length === 0) return;
    const tables = [...new Set([...this.contents.tables, ...added.map(({ table }) => table)])];
    this.update({ tables, parts: kept.concat(added) });
  }

  /**
   * Applies a revision to committed segments, and returns how many blocks it removed. Without `staging` it only counts.
   * If this fails, nothing has changed: half a reorg would leave losing blocks that link to nothing.
   */
  async revise(revision: Revision, tables: readonly TableDeclaration[], staging?: Staging): Promise<number> {
    const removed = new Map<string, number | null>();
    const replacements = new Map<Segment, Staged>();
    for (const segment of this.contents.segments.filter((candidate) => revision.concerns(candidate))) {
      const ledger = await readLedger(this.store, segment);
      const revised = reviseBlocks(ledger, revision);
      if (!revised) continue;
      revised.forEach((block, index) => {
        if (block) return;
        const { hash, number } = ledger.block(index);
        removed.set(Buffer.from(hash).toString('hex'), number);
      });
      if (!staging) continue;
      const parts = this.contents.parts.filter((part) => part.segment === segment.id);
      replacements.set(
        segment,
        await restage({ store: this.store, segment, ledger, parts, tables }, revised, staging),
      );
    }
    for (const [segment, replacement] of replacements) this.replace(segment, replacement);
    for (const number of removed.values()) if (number !== null) this.lostHeights.push(number);
    for (const hash of removed.keys()) this.removedBlocks.add(hash);
    return removed.size;
  }

  /**
   * Adds `staged`, and takes the rows of its blocks out of the committed parts of `tables`. A segment keeps its other
   * tables as they are. If this fails, nothing has changed.
   */
  async supersede(staged: Staged, tables: readonly TableDeclaration[], staging: Staging): Promise<void> {
    const runs = staged.segments.flatMap((segment) => segment.runs);
    const isNew = (heights: Heights): boolean => runs.some((run) => overlap(run, heights));
    const isReplaced = (table: string): boolean => tables.some(({ name }) => name === table);
    const outdated = this.contents.segments.filter(
      (segment) => segment.tables.some(isReplaced) && segment.runs.some(isNew),
    );
    const remainders: Staged[] = [];
    for (const segment of outdated) {
      const ledger = await readLedger(this.store, segment);
      const revised = Array.from(ledger, (block) =>
        isNew({ first: block.number, blocks: 1 }) ? undefined : block,
      );
      const parts = this.contents.parts.filter((part) => part.segment === segment.id);
      remainders.push(await restage({ store: this.store, segment, ledger, parts, tables }, revised, staging));
    }
    const ids = new Set<string | undefined>(outdated.map(({ id }) => id));
    this.outdatedParts.push(
      ...this.contents.parts.filter((part) => ids.has(part.segment) && isReplaced(part.table)),
    );
    this.forget((segment, table) => ids.has(segment) && isReplaced(table));
    for (const addition of [...remainders, staged]) this.add(addition);
  }

  private leaveOut(parts: readonly Part[]): void {
    if (parts.length === 0) return;
    const absent = new Set(parts.map((part) => `${part.segment} ${part.table}`));
    this.replaceParts(parts, []);
    this.forget((segment, table) => segment !== undefined && absent.has(`${segment} ${table}`));
  }

  private forget(isGone: (segment: string | undefined, table: string) => boolean): void {
    const segments = this.contents.segments
      .map((segment) => ({
        ...segment,
        tables: segment.tables.filter((table) => !isGone(segment.id, table)),
      }))
      .filter((segment) => segment.tables.length > 0);
    this.update({ segments, parts: this.contents.parts.filter((part) => !isGone(part.segment, part.table)) });
  }

  private replace(old: Segment, replacement: Staged): void {
    this.update({
      segments: this.contents.segments.filter((segment) => segment !== old),
      parts: this.contents.parts.filter((part) => part.segment !== old.id),
    });
    this.add(replacement);
  }

  private update(changes: Partial<Contents>): void {
    this.contents = { ...this.contents, ...changes };
    this.hasChanges = true;
  }
}
