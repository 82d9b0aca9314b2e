// A dataset's tables and views, as the builder starts from them.
import { emptySelect } from '../selects.js';
import { isNumeric, type NamedType } from '../value-type.js';
import type { ViewDeclaration, ViewTools } from '../view.js';
import { Compilation, type Source } from './compile.js';
import { Query } from './query.js';
import { type NamedTerm, project } from './relation.js';
import { cast, columnTerm, commonType } from './term.js';
import * as vocabulary from './vocabulary.js';

/** What is needed of a catalog. */
interface TableList {
  has(name: string): boolean;
  columnsOf(name: string): NamedType[];
}

export function tableQuery<Row>(name: string, catalog: TableList, source: Source): Query<Row> {
  const columns = catalog.columnsOf(name);
  return new Query(
    { columns, sql: (context, conditions) => `SELECT * FROM ${context.table(name, conditions)}` },
    source,
  );
}

export function viewTools(catalog: TableList, source: Source): ViewTools {
  function table<Row>({ name }: { name: string }): Query<Row> {
    if (catalog.has(name)) return tableQuery(name, catalog, source);
    const columns = catalog.columnsOf(name);
    return new Query({ columns, sql: ({ dialect }) => emptySelect(columns, dialect) }, source);
  }
  return { ...vocabulary, table };
}

export function compileView(view: ViewDeclaration, catalog: TableList, source: Source): Compilation {
  const { relation } = view.define(viewTools(catalog, source)) as Query;
  const terms = catalog.columnsOf(view.name).map(({ name, type }): NamedTerm => {
    const term = columnTerm(relation, name);
    commonType({ type, label: `the declared column ${view.name}.${name}` }, term);
    return [name, isNumeric(type) ? cast(term, type) : term];
  });
  return new Compilation(project(relation, terms, []), source, 'literals');
}
