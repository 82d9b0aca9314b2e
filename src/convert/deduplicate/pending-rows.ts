import type { TableDeclaration } from '../../core/columns/table.js';
import { blockColumnsOf, meets, type Span } from '../../dataset/imported.js';
import type { Part } from '../../dataset/manifest.js';
import { hasColumn, type PartSql, partOfId, quote } from './part-sql.js';

/**
 * The rows of some parts of one table. Rows are dropped in steps, and `finish` writes the rest. The ids of dropped rows
 * are in the SQL table `dropped`, so only one instance can be in use at a time.
 */
export class PendingRows {
  /** The columns that hold a value in any of the parts. */
  readonly columns: string[];
  private droppedRows = 0;

  constructor(
    private readonly sql: PartSql,
    readonly table: TableDeclaration,
    readonly parts: readonly Part[],
  ) {
    this.columns = Object.keys(table.columns).filter((column) =>
      parts.some((part) => hasColumn(part, column)),
    );
  }

  get rowsLeft(): number {
    return this.parts.reduce((total, part) => total + part.rows, 0) - this.droppedRows;
  }

  /** The rows not yet dropped, as a SQL relation. */
  left(): string {
    const scan = this.sql.scan(this.parts);
    return this.droppedRows === 0 ? scan : `(SELECT * FROM ${scan} ANTI JOIN dropped USING (_id))`;
  }

  /** `select` gives the `_id` of rows that are left, each once. Returns how many they were. */
  async drop(select: string): Promise<number> {
    const target = this.droppedRows === 0 ? 'CREATE OR REPLACE TABLE dropped AS' : 'INSERT INTO dropped';
    const [added] = await this.sql.numbers(`${target} ${select}`);
    this.droppedRows += added;
    return added;
  }

  /** `spans` must be in order and apart. With `where`, only the rows that meet it are dropped. */
  async dropHeights(spans: readonly Span[], where = 'true'): Promise<number> {
    const { height } = blockColumnsOf(this.table);
    const relevant = spans.filter((span) => this.parts.some((part) => meets(part.heights, span)));
    if (height === undefined || relevant.length === 0) return 0;
    const values = relevant.map(([first, last]) => `(${first}, ${last})`).join();
    return this.drop(`
      SELECT _id FROM ${this.left()} JOIN (VALUES ${values}) spans(_first, _last)
      ON ${quote(height)} BETWEEN _first AND _last WHERE ${where}`);
  }

  /** The parts that replace `parts`. One that lost no row is kept as it is, so new rows are written only once. */
  async finish(): Promise<Part[]> {
    if (this.droppedRows === 0) return [...this.parts];
    const counts = await this.sql.rows(`SELECT ${partOfId('_id')}, count(*) FROM dropped GROUP BY 1`);
    const lost = new Map(counts.map(([at, rows]) => [Number(at), Number(rows)]));
    const kept: Part[] = [];
    for (const [at, part] of this.parts.entries()) {
      if (!lost.has(at)) kept.push(part);
      else if (lost.get(at) !== part.rows) {
        const ids = `SELECT _id FROM dropped WHERE ${partOfId('_id')} = ${at}`;
        const select = `SELECT * FROM ${this.sql.scan(this.parts, [at])} WHERE _id NOT IN (${ids})`;
        kept.push(...(await this.sql.rewrite(this.table, part, select)));
      }
    }
    return kept;
  }
}
