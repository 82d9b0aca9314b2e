// What an expression is bound to, and what comes of it. Types only.
import type { Table } from 'apache-arrow';
import type { Condition, Dialect, Parameter } from '../engine.js';
import type { Notation } from '../pasted.js';
import type { NamedType, ValueType } from '../value-type.js';

export type Literal = null | boolean | number | bigint | string | Date | Uint8Array;

/** What a query needs in order to be written as one statement. */
export interface SqlContext {
  readonly dialect: Dialect;
  readonly notation: Notation;
  /** A placeholder, or in a view a literal. */
  value(value: Parameter): string;
  /** The name of a dataset's table or view, which will be defined when the statement runs. */
  table(name: string, conditions?: readonly Condition[]): string;
  /** The path of a Parquet file that will hold these rows when the statement runs. */
  stage(rows: Table): string;
}

export interface Term {
  readonly type: ValueType;
  /** How an error names it. */
  readonly label: string;
  /** Set on a value, which takes its type from what it meets. */
  readonly literal?: Literal;
  /** Set on a column as it is. */
  readonly column?: string;
  /** Of a test: it is true only for rows that pass all of these. */
  readonly conditions?: readonly Condition[];
  sql(context: SqlContext): string;
}

export interface Scope {
  readonly columns: readonly NamedType[];
  /** Set where aggregates are allowed: the scope of their arguments. `columns` are then the group's keys. */
  readonly rows?: Scope;
}
