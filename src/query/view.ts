// How a chain declares a view. Types only: the builder is handed to `define`, so a chain imports no code from here.

import type { Columns } from '../core/columns/column.js';
import type { RowOf, TableDeclaration } from '../core/columns/table.js';
import type { ViewSchema } from '../core/view.js';
import type { Query } from './builder/query.js';
import type { Plain } from './builder/typing.js';
import type * as vocabulary from './builder/vocabulary.js';
import type { Runnable } from './runnable.js';

export interface ViewDeclaration<Name extends string = string, Fields extends Columns = Columns>
  extends ViewSchema<Name, Fields> {
  /** A query on the stored bytes that has all of `columns`. Whole numbers are cast to the declared width. */
  define(tools: ViewTools): Runnable<unknown>;
}

export type Declaration = TableDeclaration | ViewDeclaration;

/** A row as queries see it: a table that lies in month folders also has `month`. */
export type RowIn<Declared extends TableDeclaration | ViewSchema> = Declared extends { byMonth: boolean }
  ? Plain<RowOf<Declared['columns']> & (true extends Declared['byMonth'] ? { month: string } : unknown)>
  : RowOf<Declared['columns']>;

export type ViewTools = typeof vocabulary & {
  /** Another of the chain's tables or views. A table that `needs` does not name is empty if the dataset lacks it. */
  table<Declared extends Declaration>(declaration: Declared): Query<RowIn<Declared>>;
};
