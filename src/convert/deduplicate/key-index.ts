// Finds the parts that share a key with some rows, at whatever height. A part's keys are read once in a run, and kept
// as 8-byte hashes. A false match only makes the merge compare one part more.
import type { TableDeclaration } from '../../core/columns/table.js';
import { blockColumnsOf } from '../../dataset/imported.js';
import type { Part } from '../../dataset/manifest.js';
import { hashOf, isComplete, type Key } from './matching.js';
import { hasColumn, type PartSql, partOfId, quote } from './part-sql.js';

const carries = (part: Part, key: Key): boolean => key.every((name) => hasColumn(part, name));

export class KeyIndex {
  /** For each of the engine's tables of hashes, the number that it knows a part by. */
  private readonly indexes = new Map<string, Map<Part, number>>();

  constructor(private readonly sql: PartSql) {}

  /** Those of `candidates` that may have a row of `parts` under a key that does not include the height. */
  async partsSharingKeys(
    table: TableDeclaration,
    parts: readonly Part[],
    candidates: readonly Part[],
  ): Promise<Set<Part>> {
    const { height } = blockColumnsOf(table);
    const found = new Set<Part>();
    if (height === undefined) return found;
    let open = candidates;
    for (const key of table.identity?.keys ?? []) {
      const own = parts.filter((part) => carries(part, key));
      const others = open.filter((part) => carries(part, key));
      if (!key.includes(height) && own.length > 0 && others.length > 0) {
        for (const part of await this.search(table.name, key, own, others)) found.add(part);
      }
      // Rows are compared by the first key that both have.
      if (own.length === parts.length && !table.identity?.anyKeyMatches)
        open = open.filter((part) => !carries(part, key));
    }
    return found;
  }

  private async search(table: string, key: Key, parts: Part[], candidates: Part[]): Promise<Part[]> {
    const { sql } = this;
    const name = quote(`keys of ${table} by ${key.join(' ')}`);
    const numbers = this.indexes.get(name) ?? new Map<Part, number>();
    if (numbers.size === 0) await sql.define(name, 'SELECT 0::UBIGINT AS _key, 0::INTEGER AS _part LIMIT 0');
    this.indexes.set(name, numbers);
    const unread = candidates.filter((part) => !numbers.has(part));
    if (unread.length > 0) {
      await sql.rows(`
        INSERT INTO ${name} SELECT ${hashOf(key)}, ${numbers.size} + ${partOfId('_id')}
        FROM ${sql.scan(unread)} WHERE ${isComplete(key)}`);
      for (const part of unread) numbers.set(part, numbers.size);
    }
    const wanted = `SELECT ${hashOf(key)} AS _key FROM ${sql.scan(parts)} WHERE ${isComplete(key)}`;
    const hits = new Set(
      await sql.numbers(`SELECT DISTINCT _part FROM ${name} SEMI JOIN (${wanted}) USING (_key)`),
    );
    return candidates.filter((part) => hits.has(numbers.get(part) as number));
  }
}
