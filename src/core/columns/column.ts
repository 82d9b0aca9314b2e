/** Only types that Spark, pandas, Polars and DuckDB all read exactly. */
export type ScalarKind =
  'boolean' | 'int8' | 'int32' | 'int64' | 'double' | 'decimal' | 'timestamp' | 'text' | 'bytes';

export interface ColumnTraits {
  readonly nullable?: true;
  /** Set on a column that came after format 1, whose parts lack it. */
  readonly isAdded?: true;
  /** The table has the column only under this option, a switch that its chain declares. */
  readonly onlyWith?: string;
  /** The smallest unit of the coin. Terminals and charts scale by it; files never do. */
  readonly unit?: string;
  /**
   * An `address` matches in any case that its encoding allows. An `integer` is text that holds a whole number too
   * wide for a decimal, with no leading zeros; the builder treats it as a number.
   */
  readonly role?: 'address' | 'integer';
  /**
   * How the values run, which picks their Parquet settings: `few` distinct ones may suit a dictionary, and
   * `ordered` ones make statistics that let readers skip parts. Random bytes gain from neither.
   */
  readonly values?: 'few' | 'ordered';
}

interface Described extends ColumnTraits {
  readonly about: string;
}

export interface ScalarColumn<Kind extends ScalarKind = ScalarKind> extends Described {
  readonly kind: Kind;
}

export interface ListColumn<Item = Column> extends Described {
  readonly kind: 'list';
  readonly item: Item;
}

export interface StructColumn<Fields = Columns> extends Described {
  readonly kind: 'struct';
  readonly fields: Fields;
}

export type Column = ScalarColumn | ListColumn | StructColumn;

/** Key order is column order. */
export interface Columns {
  readonly [name: string]: Column;
}

type Traits = Omit<ColumnTraits, 'nullable' | 'onlyWith' | 'isAdded'>;

function scalar<Kind extends ScalarKind>(
  kind: Kind,
): (about?: string, traits?: Traits) => ScalarColumn<Kind> {
  return (about = '', traits = {}) => ({ kind, about, ...traits });
}

export const boolean = scalar('boolean');
export const int8 = scalar('int8');
export const int32 = scalar('int32');
export const int64 = scalar('int64');
export const double = scalar('double');
/** decimal(38,0): a whole number of up to 38 digits. */
export const decimal = scalar('decimal');
/** UTC, in microseconds. */
export const timestamp = scalar('timestamp');
export const text = scalar('text');
export const bytes = scalar('bytes');

export function list<Item extends Column>(item: Item, about = ''): ListColumn<Item> {
  return { kind: 'list', item, about };
}

export function struct<Fields extends Columns>(fields: Fields, about = ''): StructColumn<Fields> {
  return { kind: 'struct', fields, about };
}

export function nullable<C extends Column>(column: C): C & { readonly nullable: true } {
  return { ...column, nullable: true };
}

/** For a new column of a table that a release has written. It goes at the end, and older parts read as null there. */
export function added<C extends Column>(column: C): C & { readonly nullable: true; readonly isAdded: true } {
  return { ...column, nullable: true, isAdded: true };
}

export function onlyWith<C extends Column>(option: string, column: C): C & { readonly onlyWith: string } {
  return { ...column, onlyWith: option };
}

/** The type as the docs and `chainarrow schema` print it. */
export function typeName(column: Column): string {
  if (column.kind === 'list') return `list<${typeName(column.item)}>`;
  return column.kind === 'decimal' ? 'decimal(38,0)' : column.kind;
}
