import type { RecordBatch, Schema } from 'apache-arrow';
import { arrowSchema, arrowType, recordBatch } from './arrow.js';
import type { ColumnBuilder } from './builder.js';
import { BytesBuilder, TextBuilder } from './bytes-builders.js';
import type { Column, Columns, ListColumn, ScalarColumn, StructColumn } from './column.js';
import { childData, ListBuilder, StructBuilder } from './nested-builders.js';
import { BooleanBuilder, DoubleBuilder, Int8Builder, Int32Builder } from './number-builders.js';
import type { TableDeclaration } from './table.js';
import { DecimalBuilder, Int64Builder, TimestampBuilder } from './wide-builders.js';

const SCALAR_BUILDERS = {
  boolean: BooleanBuilder,
  int8: Int8Builder,
  int32: Int32Builder,
  int64: Int64Builder,
  double: DoubleBuilder,
  decimal: DecimalBuilder,
  timestamp: TimestampBuilder,
  text: TextBuilder,
  bytes: BytesBuilder,
};

export type BuilderOf<C> =
  C extends ScalarColumn<infer Kind>
    ? InstanceType<(typeof SCALAR_BUILDERS)[Kind]>
    : C extends ListColumn<infer Item>
      ? ListBuilder<BuilderOf<Item> & ColumnBuilder>
      : C extends StructColumn<infer Fields>
        ? StructBuilder<BuildersOf<Fields>>
        : never;

/** A column that only some variants have may have no builder. */
export type BuildersOf<Fields> = {
  readonly [Name in keyof Fields]:
    | BuilderOf<Fields[Name]>
    | (Fields[Name] extends { onlyWith: string } ? undefined : never);
};

/** The column builders of a table, as a decoder fills them. */
export type Rows<Table extends TableDeclaration> = BuildersOf<Table['columns']>;

function columnBuilder(name: string, column: Column): ColumnBuilder {
  const type = arrowType(column);
  if (column.kind === 'list') return new ListBuilder(name, type, columnBuilder(name, column.item));
  if (column.kind === 'struct') return new StructBuilder(name, type, columnBuilders(name, column.fields));
  return new SCALAR_BUILDERS[column.kind](name, type);
}

function columnBuilders(parent: string, columns: Columns): Record<string, ColumnBuilder> {
  const entries = Object.entries(columns);
  return Object.fromEntries(
    entries.map(([name, column]) => [name, columnBuilder(`${parent}.${name}`, column)]),
  );
}

/** Growing buffers for one table. A row is one append to each of `columns`. */
export class TableBuilder<Table extends TableDeclaration = TableDeclaration> {
  readonly columns: Rows<Table>;
  private readonly builders: ColumnBuilder[];
  private readonly schema: Schema;

  constructor(readonly table: Table) {
    const builders = columnBuilders(table.name, table.columns);
    this.columns = builders as Rows<Table>;
    this.builders = Object.values(builders);
    this.schema = arrowSchema(table.columns);
  }

  get length(): number {
    return this.builders[0].length;
  }

  get byteLength(): number {
    return this.builders.reduce((total, builder) => total + builder.byteLength, 0);
  }

  /** Drops the rows from `length` on, a half-filled one included. */
  truncate(length: number): void {
    for (const builder of this.builders) builder.truncate(length);
  }

  /** The rows so far, with nothing copied: valid until the builder changes. */
  peekBatch(): RecordBatch {
    return this.toBatch(false);
  }

  /** The rows so far in memory of their own. The builder starts again, empty. */
  takeBatch(): RecordBatch {
    const batch = this.toBatch(true);
    this.truncate(0);
    return batch;
  }

  private toBatch(detach: boolean): RecordBatch {
    return recordBatch(this.schema, this.length, childData(this.builders, this.length, detach));
  }
}
