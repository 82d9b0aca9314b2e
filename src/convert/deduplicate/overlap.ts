// Finds the rows that two sets of parts share, pairs them one to one, and lets the held row take what the new one adds.

import { ChainarrowError } from '../../core/error.js';
import { isImported } from '../../dataset/imported.js';
import type { Part } from '../../dataset/manifest.js';
import { any, held, type Key, type Match, Matching } from './matching.js';
import { pairingSql } from './pairing.js';
import type { Sieve } from './sieve.js';
import { partOfId, quote, type Workbench } from './workbench.js';

export interface Shared {
  rows: number;
  /** Of those, the ones that no key tells apart, and that were paired because they look the same. */
  alike: number;
  /** Of those again, the ones that look the same only once an amount or a time is rounded. */
  rounded: number;
  /** Held rows that gained or changed a value. */
  updated: number;
  /** Of those, the ones that had a value with digits lost. */
  refined: number;
  /** How many held rows had another value, by column. */
  contradicted: Map<string, number>;
  /** The new rows that were left out for it, and the key of one of them. */
  overruled: number;
  example?: string;
  /** The held parts that were rewritten, and what stands for each. */
  rewritten: Map<Part, Part[]>;
}

/** The places of the parts, in groups that have the same columns. */
function byColumns(parts: readonly Part[]): number[][] {
  const groups = new Map<string, number[]>();
  for (const [at, part] of parts.entries()) {
    const name = `${isImported(part)} ${part.columns}`;
    if (!groups.get(name)?.push(at)) groups.set(name, [at]);
  }
  return [...groups.values()];
}

export class Overlap {
  private readonly matching: Matching;
  private readonly shared: Shared = {
    rows: 0,
    alike: 0,
    rounded: 0,
    updated: 0,
    refined: 0,
    overruled: 0,
    contradicted: new Map(),
    rewritten: new Map(),
  };

  constructor(
    private readonly bench: Workbench,
    private readonly incoming: Sieve,
    private readonly heldParts: readonly Part[],
  ) {
    this.matching = new Matching(incoming.table);
  }

  /** Strikes the shared rows off the incoming parts. */
  async settle(): Promise<Shared> {
    if (this.heldParts.length === 0 || this.incoming.rowsLeft === 0) return this.shared;
    await this.bench.define('pairs', 'SELECT 0::BIGINT AS new_id, 0::BIGINT AS held_id LIMIT 0');
    const keyless: number[][] = [];
    for (const group of byColumns(this.heldParts)) if (!(await this.pairByKeys(group))) keyless.push(group);
    // An exact twin is looked for everywhere before a rounded one is accepted.
    for (const group of keyless) this.shared.alike += await this.pairEqualRows(group);
    for (const group of keyless) this.shared.alike += await this.pairByLikeness(group, false);
    for (const group of keyless) this.shared.rounded += await this.pairByLikeness(group, true);
    this.shared.alike += this.shared.rounded;
    if (this.shared.rows === 0) return this.shared;
    await this.updateHeldRows();
    await this.incoming.strike('SELECT new_id AS _id FROM pairs');
    return this.shared;
  }

  private commonColumns(part: Part): string[] {
    return this.incoming.columns.filter((name) => part.columns?.includes(name) ?? true);
  }

  /** Returns whether keys have spoken for every row. */
  private async pairByKeys(group: number[]): Promise<boolean> {
    const keys = this.matching.keysWithin(this.commonColumns(this.heldParts[group[0]]));
    for (const [at, key] of keys.entries()) {
      await this.pair(group, this.matching.byKey(key, keys.slice(0, at)));
      if (await this.isAlwaysThere(key, group)) return true;
    }
    return false;
  }

  private async isAlwaysThere(key: Key, group: number[]): Promise<boolean> {
    const isMissing = any(key.map((name) => `${quote(name)} IS NULL`));
    const sides = [this.incoming.left(), this.bench.scan(this.heldParts, group)];
    const lacking = sides.map((rows) => `SELECT 1 FROM ${rows} WHERE ${isMissing}`).join(' UNION ALL ');
    return (await this.bench.rows(`${lacking} LIMIT 1`)).length === 0;
  }

  /** Rows that are given again pair up here by a hash join, however many share a block and its parties. */
  private async pairEqualRows(group: number[]): Promise<number> {
    const columns = this.commonColumns(this.heldParts[group[0]]);
    if (!this.matching.anchorsWithin(columns)) return 0;
    return this.pair(group, this.matching.byLikeness(columns, columns, false));
  }

  private async pairByLikeness(group: number[], allowRounding: boolean): Promise<number> {
    const columns = this.commonColumns(this.heldParts[group[0]]);
    const anchors = this.matching.anchorsWithin(columns);
    if (anchors) return this.pair(group, this.matching.byLikeness(columns, anchors, allowRounding));
    if (this.matching.keysWithin(columns).length > 0) return 0;
    const reason =
      `these rows and the dataset's ${this.incoming.table.name} share no key, height or time, so an overlap could ` +
      'not be seen. Export them with the same columns, or convert into a new folder.';
    throw new ChainarrowError('DATASET_MISMATCH', reason);
  }

  private async pair(group: number[], match: Match): Promise<number> {
    if (this.shared.rows === this.incoming.rowsLeft) return 0;
    const newRows = `SELECT * FROM ${this.incoming.left()} ANTI JOIN pairs ON _id = new_id`;
    const heldRows = `SELECT * FROM ${this.bench.scan(this.heldParts, group)} ANTI JOIN pairs ON _id = held_id`;
    const [added] = await this.bench.numbers(`INSERT INTO pairs ${pairingSql(newRows, heldRows, match)}`);
    this.shared.rows += added;
    return added;
  }

  /** One held part at a time, so that wide rows need little memory. */
  private async updateHeldRows(): Promise<void> {
    const partners = await this.bench.rows(
      `SELECT ${partOfId('held_id')}, list(DISTINCT ${partOfId('new_id')}) FROM pairs GROUP BY 1 ORDER BY 1`,
    );
    for (const [at, sources] of partners) {
      const places = (sources as bigint[]).map(Number).sort((a, b) => a - b);
      await this.updatePart(Number(at), places);
    }
  }

  private async updatePart(at: number, sources: number[]): Promise<void> {
    const { bench, incoming, matching, shared } = this;
    const part = this.heldParts[at];
    const open = this.openColumns(part);
    if (open.length === 0) return;
    const heldRows = `${bench.scan(this.heldParts, [at])} h`;
    const partners = `
      SELECT * FROM ${bench.scan(incoming.parts, sources)} JOIN pairs ON _id = new_id
      WHERE ${partOfId('held_id')} = ${at}`;
    const paired = `${heldRows} JOIN (${partners}) n ON h._id = n.held_id`;
    const isOverruled = matching.isOverruled(open);
    const changes = any(open.map((name) => `(${matching.merged(name)}) IS DISTINCT FROM ${held(name)}`));
    const conditions = [
      `${changes} AND NOT ${isOverruled}`,
      `${any(open.map((name) => matching.refines(name)))} AND NOT ${isOverruled}`,
      isOverruled,
      ...open.map((name) => matching.contradicts(name)),
    ];
    const [counts] = await bench.rows(
      `SELECT ${conditions.map((it) => `count_if(${it})`).join()} FROM ${paired}`,
    );
    const [updated, refined, overruled, ...contradicted] = counts.map(Number);
    shared.updated += updated;
    shared.refined += refined;
    shared.overruled += overruled;
    for (const [column, name] of open.entries()) {
      const rows = contradicted[column];
      if (rows > 0) shared.contradicted.set(name, (shared.contradicted.get(name) ?? 0) + rows);
    }
    if (overruled > 0) shared.example ??= await this.describeFirst(part, `${paired} WHERE ${isOverruled}`);
    if (updated === 0) return;

    const accepted = overruled === 0 ? partners : `SELECT n.* FROM ${paired} WHERE NOT ${isOverruled}`;
    const joined = `${heldRows} LEFT JOIN (${accepted}) n ON h._id = n.held_id`;
    const merged = open.map((name) => `${matching.merged(name)} AS ${quote(name)}`);
    const select = `SELECT h.* REPLACE (${merged.join()}) FROM ${joined}`;
    // A part lists the columns that its rows carried. In a row that gained nothing, a null in a new column would read
    // as a value, such as the missing recipient of a creation. So those rows get a part of their own.
    const gainsColumns = isImported(part) && this.commonColumns(part).length < incoming.columns.length;
    const parts: Part[] = [];
    for (const rows of gainsColumns ? ['n.held_id IS NOT NULL', 'n.held_id IS NULL'] : ['true']) {
      parts.push(...(await bench.rewrite(incoming.table, part, `${select} WHERE ${rows}`)));
    }
    shared.rewritten.set(part, parts);
  }

  /** The key of the first held row among `rows`, as text. */
  private async describeFirst(part: Part, rows: string): Promise<string | undefined> {
    const [key] = this.matching.keysWithin(this.commonColumns(part));
    if (!key) return undefined;
    const texts = key.map((name) => {
      const isBytes = this.incoming.table.columns[name].kind === 'bytes';
      return `'${name} ' || ${isBytes ? `'0x' || lower(hex(${held(name)}))` : held(name)}`;
    });
    const [[text]] = await this.bench.rows(
      `SELECT concat_ws(', ', ${texts.join()}) FROM ${rows} ORDER BY h._id LIMIT 1`,
    );
    return String(text) || undefined;
  }

  /** The columns of a held part that the new rows may change. What blocks gave is never overruled. */
  private openColumns(part: Part): readonly string[] {
    const { table, columns } = this.incoming;
    if (!isImported(part)) return table.identity?.beyondBlocks ?? [];
    return table.filledBy ? Object.keys(table.columns) : columns;
  }
}
