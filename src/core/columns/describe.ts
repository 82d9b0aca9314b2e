import type { Options } from '../options.js';
import type { ViewSchema } from '../view.js';
import { type Column, type Columns, typeName } from './column.js';
import type { TableDeclaration } from './table.js';

export interface ColumnDescription {
  name: string;
  type: string;
  nullable: boolean;
  unit?: string;
  about?: string;
  /** The flag that adds this column. */
  onlyWith?: string;
  /** Of a struct, or of the structs in a list. */
  fields?: ColumnDescription[];
}

export interface TableDescription {
  name: string;
  about: string;
  partitionedBy: string[];
  columns: ColumnDescription[];
}

function fieldsOf(column: Column): Columns | undefined {
  if (column.kind === 'list') return fieldsOf(column.item);
  return column.kind === 'struct' ? column.fields : undefined;
}

function describeColumns(columns: Columns, options: Options): ColumnDescription[] {
  return Object.entries(columns).map(([name, column]) => {
    const fields = fieldsOf(column);
    return {
      name,
      type: typeName(column),
      nullable: column.nullable ?? false,
      unit: column.unit,
      about: column.about || undefined,
      onlyWith: column.onlyWith && options[column.onlyWith].flag,
      fields: fields && describeColumns(fields, options),
    };
  });
}

/** A declaration as JSON: what `schemas/`, `chainarrow schema` and the docs show. */
export function describeTable(table: TableDeclaration | ViewSchema, options: Options): TableDescription {
  const isView = 'needs' in table;
  return {
    name: table.name,
    about: isView ? `${table.about} (a view)` : table.about,
    partitionedBy: !isView && table.byMonth ? ['month'] : [],
    columns: describeColumns(table.columns, options),
  };
}

/** Nested fields follow their parent, each with its depth. */
export function flattenColumns(
  columns: ColumnDescription[],
  depth = 0,
): (ColumnDescription & { depth: number })[] {
  return columns.flatMap((column) => [
    { ...column, depth },
    ...flattenColumns(column.fields ?? [], depth + 1),
  ]);
}
