// How a chain declares a view. Types only: the builder is handed to `define`, so a chain imports no code from here.
import type { Columns } from '../columns/column.js';
import type { RowOf, TableDeclaration } from '../columns/table.js';
import type { Query } from './builder/query.js';
import type { Plain } from './builder/typing.js';
import type * as vocabulary from './builder/vocabulary.js';
import type { Runnable } from './runnable.js';

/** Columns by table or view. */
export type Needs = Readonly<Record<string, readonly string[]>>;

export interface ViewDeclaration<Name extends string = string, Fields extends Columns = Columns> {
  readonly name: Name;
  readonly about: string;
  readonly columns: Fields;
  /** A dataset has the view if it has all of these. A query on it gets their notes. */
  readonly needs: Needs;
  /** Set if it is whole only on a dataset that has every block from genesis on. A query on any other gets a note. */
  readonly history?: {
    /** Ends the note: "The dataset does not have every block from genesis on, so ...". */
    readonly otherwise: string;
    /** The columns that depend on earlier blocks. Default: the rows themselves do. */
    readonly columns?: readonly string[];
    /** The tables beyond `needs` in which it looks those columns up. */
    readonly tables?: readonly string[];
  };
  /** A query on the stored bytes that has all of `columns`. Whole numbers are cast to the declared width. */
  define(tools: ViewTools): Runnable<unknown>;
}

export type Declaration = TableDeclaration | ViewDeclaration;

/** A row as queries see it: a table that lies in month folders also has `month`. */
export type RowIn<Declared extends Declaration> = Declared extends { byMonth: boolean }
  ? Plain<RowOf<Declared['columns']> & (true extends Declared['byMonth'] ? { month: string } : unknown)>
  : RowOf<Declared['columns']>;

export type ViewTools = typeof vocabulary & {
  /** Another of the chain's tables or views. A table that `needs` does not name is empty if the dataset lacks it. */
  table<Declared extends Declaration>(declaration: Declared): Query<RowIn<Declared>>;
};
