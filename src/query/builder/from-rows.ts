import type { ScalarKind } from '../../core/columns/column.js';
import { emptySelect } from '../selects.js';
import { isInteger, isNumeric, type NamedType } from '../value-type.js';
import { invalidQuery } from './arguments.js';
import type { Literal, Term } from './binding.js';
import { adapt, literalTerm } from './literals.js';
import { localSource } from './local-source.js';
import { Query } from './query.js';
import { checkedColumns, type Relation } from './relation.js';

function cell(value: Literal, { name, type }: NamedType): Term {
  const term = adapt(literalTerm(value), type);
  const fits = term.type.kind === type.kind || (isInteger(term.type) && isNumeric(type));
  if (fits) return literalTerm(term.literal ?? null, type);
  throw invalidQuery(`Column "${name}" is ${type.kind}, and ${term.label} is ${term.type.kind}.`);
}

/** A small table of rows in memory. They travel as bound values, so they reach any engine. */
export function fromRows<Row extends Record<keyof Row, Literal>>(
  kinds: Record<keyof NoInfer<Row>, ScalarKind>,
  rows: readonly Row[],
): Query<Row> {
  const columns = checkedColumns(
    Object.entries<ScalarKind>(kinds).map(([name, kind]) => ({ name, type: { kind } })),
  );
  const cells = rows.map((row) => columns.map((column) => cell(row[column.name as keyof Row], column)));
  const relation: Relation = {
    columns,
    sql(context) {
      if (cells.length === 0) return emptySelect(columns, context.dialect);
      const tuples = cells.map((row) => `(${row.map((term) => term.sql(context)).join(', ')})`);
      const names = columns.map(({ name }) => context.dialect.quote(name));
      return `SELECT * FROM (VALUES ${tuples.join(', ')}) AS t(${names.join(', ')})`;
    },
  };
  return new Query(relation, localSource({}));
}
