import type { BlockIdentity } from '../core/blocks.js';
import type { TableDeclaration } from '../core/columns/table.js';
import { TableBuilder } from '../core/columns/table-builder.js';
import type { RowsOf } from '../core/format.js';
import { Ledger } from '../dataset/ledger.js';

/** The rows of whole blocks, in several tables. */
export class RowBuffer {
  readonly builders: TableBuilder[];
  ledger: Ledger;
  private readonly rowsOf: RowsOf;

  constructor(readonly tables: readonly TableDeclaration[]) {
    this.builders = tables.map((table) => new TableBuilder(table));
    this.ledger = new Ledger(tables.map(({ name }) => name));
    const columns = new Map(this.builders.map((builder) => [builder.table.name, builder.columns]));
    this.rowsOf = ((table) => columns.get(table.name)) as RowsOf;
  }

  get byteLength(): number {
    return this.builders.reduce((total, builder) => total + builder.byteLength, 0);
  }

  addBlock(block: BlockIdentity, fill: (rowsOf: RowsOf) => void): void {
    const { builders } = this;
    const before = builders.map((builder) => builder.length);
    try {
      fill(this.rowsOf);
    } catch (error) {
      for (const [table, builder] of builders.entries()) builder.truncate(before[table]);
      throw error;
    }
    this.ledger.add(
      block,
      builders.map((builder, table) => builder.length - before[table]),
    );
  }

  clear(): void {
    for (const builder of this.builders) builder.truncate(0);
    this.ledger = new Ledger(this.ledger.tables);
  }
}
