import type { TableDeclaration } from '../../core/columns/table.js';
import { blockColumnsOf, meets, type Span } from '../../dataset/imported.js';
import type { Part } from '../../dataset/manifest.js';
import { partOfId, quote, type Workbench } from './workbench.js';

/** Strikes rows off some parts of one table, for one reason after another, and then writes what is left. */
export class Sieve {
  /** The columns that hold a value in any of the parts. */
  readonly columns: string[];
  private struck = 0;

  /** `name` is that of the engine's table of struck rows. */
  constructor(
    private readonly bench: Workbench,
    readonly table: TableDeclaration,
    readonly parts: readonly Part[],
    private readonly name: string,
  ) {
    this.columns = Object.keys(table.columns).filter((column) =>
      parts.some((part) => part.columns?.includes(column) ?? true),
    );
  }

  get rowsLeft(): number {
    return this.parts.reduce((total, part) => total + part.rows, 0) - this.struck;
  }

  /** The rows not yet struck off, of all parts or of those at the places in `only`. */
  left(only?: readonly number[]): string {
    const scan = this.bench.scan(this.parts, only);
    return this.struck === 0 ? scan : `(SELECT * FROM ${scan} ANTI JOIN ${this.name} USING (_id))`;
  }

  /** `select` gives the `_id` of rows that are left, each once. Returns how many they were. */
  async strike(select: string): Promise<number> {
    if (this.struck === 0) this.struck = await this.bench.define(this.name, select);
    else {
      const [added] = await this.bench.numbers(`INSERT INTO ${this.name} ${select}`);
      this.struck += added;
      return added;
    }
    return this.struck;
  }

  /** `spans` must be in order and apart. With `where`, only the rows that meet it are dropped. */
  async strikeHeights(spans: readonly Span[], where = 'true'): Promise<number> {
    const { height } = blockColumnsOf(this.table);
    const met = spans.filter((span) => this.parts.some((part) => meets(part.heights, span)));
    if (height === undefined || met.length === 0) return 0;
    const values = met.map(([first, last]) => `(${first}, ${last})`).join();
    return this.strike(`
      SELECT _id FROM ${this.left()} JOIN (VALUES ${values}) spans(_first, _last)
      ON ${quote(height)} BETWEEN _first AND _last WHERE ${where}`);
  }

  /**
   * Strikes off rows whose block is not the one that `witness` has at their height, and returns those heights with
   * the count of rows. `witness` gives `_height` and `_hash`.
   */
  async strikeStale(witness: string): Promise<{ rows: number; heights: number[] }> {
    const { height, hash } = blockColumnsOf(this.table);
    if (!height || !hash || !this.columns.includes(hash)) return { rows: 0, heights: [] };
    const hashes = `SELECT _height, list(DISTINCT _hash) AS _hashes FROM (${witness}) WHERE _hash IS NOT NULL GROUP BY 1`;
    const found = await this.bench.define(
      'stale',
      `SELECT _id, _height FROM ${this.left()} JOIN (${hashes}) ON _height = ${quote(height)}
       WHERE NOT list_contains(_hashes, ${quote(hash)})`,
    );
    if (found === 0) return { rows: 0, heights: [] };
    const heights = await this.bench.numbers('SELECT DISTINCT _height FROM stale ORDER BY 1');
    return { rows: await this.strike('SELECT _id FROM stale'), heights };
  }

  /** What stands for `parts` now. One that lost no row is kept as it is, so new rows are written only once. */
  async finish(): Promise<Part[]> {
    if (this.struck === 0) return [...this.parts];
    const counts = await this.bench.rows(`SELECT ${partOfId('_id')}, count(*) FROM ${this.name} GROUP BY 1`);
    const lost = new Map(counts.map(([at, rows]) => [Number(at), Number(rows)]));
    const kept: Part[] = [];
    for (const [at, part] of this.parts.entries()) {
      if (!lost.has(at)) kept.push(part);
      else if (lost.get(at) !== part.rows) {
        const struck = `SELECT _id FROM ${this.name} WHERE ${partOfId('_id')} = ${at}`;
        const select = `SELECT * FROM ${this.bench.scan(this.parts, [at])} WHERE _id NOT IN (${struck})`;
        kept.push(...(await this.bench.rewrite(this.table, part, select)));
      }
    }
    return kept;
  }
}
