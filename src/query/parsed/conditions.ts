// Finds each place where a parsed query reads a table, with the conditions that its rows must pass there to count.
import type { Condition, Parameter } from '../engine.js';
import { type ComparedSide, comparisonConditions, listConditions } from '../heights.js';
import type { ParsedExpression, QueryNode, TableReference } from './tree.js';

export interface TableUse {
  /** In lower case. It may be a CTE's or another schema's, which can only add parts to a table of that name. */
  readonly name: string;
  readonly conditions: readonly Condition[];
}

type SideOf = (node?: ParsedExpression) => ComparedSide;
type BoundValue = (placeholder: ParsedExpression) => Parameter | undefined;

const OPERATORS: Record<string, string> = {
  COMPARE_EQUAL: '=',
  COMPARE_LESSTHAN: '<',
  COMPARE_LESSTHANOREQUALTO: '<=',
  COMPARE_GREATERTHAN: '>',
  COMPARE_GREATERTHANOREQUALTO: '>=',
};
/** The parse gives a DECIMAL as a whole number too, scaled. */
const INTEGER_TYPES = ['INTEGER', 'BIGINT'];
/** In an ASOF or a POSITIONAL join, which rows pair up depends on the other rows. */
const PLAIN_JOINS = ['REGULAR', 'CROSS'];
/** Others, such as `query_table` and `histogram`, read tables that the parse does not show. */
const FUNCTIONS_OF_NO_TABLE = /^(range|generate_series|unnest|read_(csv|json|parquet))$/;

function conditionsIn(test: ParsedExpression, sideOf: SideOf): Condition[] {
  const { type, children = [] } = test;
  if (type === 'CONJUNCTION_AND') return children.flatMap((child) => conditionsIn(child, sideOf));
  if (type === 'COMPARE_IN') return listConditions(sideOf(children[0]), children.slice(1).map(sideOf));
  if (type === 'COMPARE_BETWEEN') {
    const input = sideOf(test.input);
    return [
      ...comparisonConditions(input, '>=', sideOf(test.lower)),
      ...comparisonConditions(input, '<=', sideOf(test.upper)),
    ];
  }
  // How `number IN $1` is parsed.
  if (test.function_name === 'contains' && !test.schema) {
    const { literal: list } = sideOf(children[0]);
    if (!Array.isArray(list)) return [];
    const choices = list.map((literal) => ({ literal }));
    return listConditions(sideOf(children[1]), choices);
  }
  return comparisonConditions(sideOf(test.left), OPERATORS[type], sideOf(test.right));
}

/** The tables of a FROM clause whose rows reach WHERE as they are. */
function filteredTables(from: TableReference): TableReference[] {
  const { left, right, join_type: kind = '' } = from;
  if (from.sample || from.column_name_alias) return [];
  if (from.type === 'BASE_TABLE') return [from];
  if (!left || !right || !PLAIN_JOINS.includes(from.ref_type ?? '')) return [];
  return ({ INNER: [left, right], LEFT: [left] }[kind] ?? []).flatMap(filteredTables);
}

/** A name that two tables have is an error, unless a USING or a NATURAL JOIN anywhere in the clause settles it. */
function mayBeJoinKey(column: string, from: TableReference): boolean {
  const { left, right, using_columns: keys = [] } = from;
  if (from.ref_type === 'NATURAL' || keys.some((key) => key.toLowerCase() === column)) return true;
  return [left, right].some((side) => side && mayBeJoinKey(column, side));
}

function sidesFor(table: TableReference, from: TableReference, boundValue: BoundValue): SideOf {
  const alias = (table.alias ?? table.table_name)?.toLowerCase();
  return (node) => {
    if (node?.class === 'PARAMETER') return { literal: boundValue(node) };
    if (INTEGER_TYPES.includes(node?.value?.type?.id ?? '')) return { literal: node?.value?.value };
    // In WHERE, a column of the FROM clause goes before an alias, and before a column of an outer query.
    const [column, ...path] = (node?.column_names ?? []).map((name) => name.toLowerCase()).reverse();
    const isOwn = path.length === 0 ? !mayBeJoinKey(column, from) : path.length === 1 && path[0] === alias;
    return isOwn ? { column } : {};
  };
}

function* objectsIn(node: object): Generator<Partial<QueryNode & TableReference>> {
  const waiting: unknown[] = [node];
  while (waiting.length > 0) {
    const next = waiting.pop();
    if (typeof next !== 'object' || next === null) continue;
    yield next;
    for (const member of Object.values(next)) waiting.push(member);
  }
}

/** Undefined if the query may read tables in some other way. */
export function tableUses(query: QueryNode, boundValue: BoundValue): TableUse[] | undefined {
  const known = new Map<object, Condition[]>();
  const uses: TableUse[] = [];
  for (const node of objectsIn(query)) {
    const { from_table: from, where_clause: where } = node;
    if (node.type === 'SHOW_REF') return undefined;
    if (node.function && !FUNCTIONS_OF_NO_TABLE.test(node.function.function_name ?? '')) return undefined;
    // A sample is drawn before WHERE.
    if (from && where && !node.sample) {
      for (const table of filteredTables(from))
        known.set(table, conditionsIn(where, sidesFor(table, from, boundValue)));
    }
    if (node.table_name)
      uses.push({ name: node.table_name.toLowerCase(), conditions: known.get(node) ?? [] });
  }
  return uses;
}
