// A table is declared with every column that it can have. A variant keeps those that the options ask for.
import type { Column, Columns } from './column.js';
import type { TableDeclaration } from './table.js';

/** The values of a run's or a dataset's options. Only those that a column names count. */
export type TableOptions = object;

function optionsIn(column: Column): string[] {
  const nested = column.kind === 'struct' ? Object.values(column.fields) : [];
  const inner = (column.kind === 'list' ? [column.item] : nested).flatMap(optionsIn);
  return column.onlyWith ? [column.onlyWith, ...inner] : inner;
}

/** The options that change this table's columns. */
export function optionsOf({ columns }: TableDeclaration): string[] {
  return [...new Set(Object.values(columns).flatMap(optionsIn))].sort();
}

export const isSet = (options: TableOptions, name: string): boolean => Boolean(Reflect.get(options, name));

function narrowColumn(column: Column, options: TableOptions): Column {
  if (column.kind === 'list') return { ...column, item: narrowColumn(column.item, options) };
  return column.kind === 'struct' ? { ...column, fields: narrowColumns(column.fields, options) } : column;
}

function narrowColumns(columns: Columns, options: TableOptions): Columns {
  const kept = Object.entries(columns).filter(([, { onlyWith }]) => !onlyWith || isSet(options, onlyWith));
  return Object.fromEntries(kept.map(([name, column]) => [name, narrowColumn(column, options)]));
}

const variants = new WeakMap<TableDeclaration, Map<string, TableDeclaration>>();

/** The same key gives the same object, which lets a worker keep its buffers from job to job. */
function cachedVariant(table: TableDeclaration, key: string, columns: () => Columns): TableDeclaration {
  const known = variants.get(table) ?? new Map<string, TableDeclaration>();
  const variant = known.get(key) ?? { ...table, columns: columns() };
  variants.set(table, known.set(key, variant));
  return variant;
}

export function variantOf<Table extends TableDeclaration>(table: Table, options: TableOptions): Table {
  const unset = optionsOf(table).filter((option) => !isSet(options, option));
  if (unset.length === 0) return table;
  return cachedVariant(table, `without ${unset}`, () => narrowColumns(table.columns, options)) as Table;
}

/** The table with only these columns. */
export function narrow(table: TableDeclaration, names: readonly string[]): TableDeclaration {
  const kept = Object.entries(table.columns).filter(([name]) => names.includes(name));
  return cachedVariant(table, `only ${kept.map(([name]) => name)}`, () => Object.fromEntries(kept));
}

/** A chain's tables, as a dataset with these options has them. */
export function tablesWith(tables: readonly TableDeclaration[], options: TableOptions): TableDeclaration[] {
  return tables.map((table) => variantOf(table, options));
}
