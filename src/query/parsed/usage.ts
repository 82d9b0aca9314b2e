import type { ColumnOrigin, Origin } from './origins.js';
import type { ParsedExpression, ParsedOrder } from './tree.js';

export interface Side {
  readonly origins: readonly Origin[];
  /** Unset for the key of a USING, and for the rows of a subquery. */
  readonly node?: ParsedExpression;
  /** The items of a row such as `(hash, index)`. */
  readonly items?: readonly Side[];
}

/** A test for equality, or of a column against a pattern or the start of its text. */
export interface Comparison {
  readonly kind: 'equal' | 'start' | 'part';
  readonly left: Side;
  readonly right: Side;
}

/** What a query does with a dataset's columns. */
export class ColumnUsage {
  /** Columns by table or view. */
  readonly read = new Map<string, Set<string>>();
  readonly comparisons: Comparison[] = [];
  /** Columns whose values are sorted, or compared for which is greater. */
  readonly ordered = new Set<ColumnOrigin>();

  addRead(table: string, columns: Iterable<string>): void {
    const known = this.read.get(table) ?? new Set();
    for (const column of columns) known.add(column);
    this.read.set(table, known);
  }

  /** Gives `origins` back. */
  use(origins: readonly Origin[]): readonly Origin[] {
    for (const origin of origins) {
      if (origin.kind === 'column') this.addRead(origin.table.name, [origin.name.split('.')[0]]);
    }
    return origins;
  }

  addComparison(kind: Comparison['kind'], left: Side, right: Side): void {
    if (!left.items || !right.items) this.comparisons.push({ kind, left, right });
    else
      for (const [index, item] of left.items.entries())
        this.addComparison(kind, item, right.items[index] ?? item);
  }

  addOrdered(origins: readonly Origin[]): void {
    for (const origin of origins) if (origin.kind === 'column' && !origin.computed) this.ordered.add(origin);
  }

  /** A key that follows a function of itself only breaks ties, as in `ORDER BY length(value), value`. */
  addSort(
    orders: readonly ParsedOrder[] | undefined,
    originsOf: (key: ParsedExpression) => readonly Origin[],
  ): void {
    const before = new Set<string>();
    for (const { expression } of orders ?? []) {
      const columns = originsOf(expression).filter((origin) => origin.kind === 'column');
      this.addOrdered(columns.filter(({ name }) => !before.has(name)));
      for (const { name } of columns) before.add(name);
    }
  }
}
