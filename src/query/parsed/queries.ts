// Traces the columns of a parsed query to their origins, through aliases, joins, subqueries and CTEs.
import { ExpressionTracer } from './expressions.js';
import type { Findings } from './findings.js';
import { type Field, type Origin, OTHER, renamed, UNKNOWN_FIELDS } from './origins.js';
import { Scope } from './scope.js';
import type { Expression, QueryNode, TableReference } from './tree.js';

/** The columns of a table or view, if they are known. `path` is its database and schema, if given. All is in lower case. */
export type TableLookup = (name: string, path: readonly string[]) => readonly Field[] | undefined;

export class QueryTracer {
  constructor(
    private readonly lookUp: TableLookup,
    private readonly findings: Findings,
  ) {}

  /** Gives the columns of the result. */
  trace(node: QueryNode, outer?: Scope): readonly Field[] {
    const scope = new Scope(withCommonTables(node, outer, (query, seen) => this.trace(query, seen)));
    const expressions = this.expressionsIn(scope);
    if (node.left && node.right) scope.results.push(...this.setOperation(node, node.left, node.right, scope));
    if (node.from_table) scope.fields = this.table(node.from_table, scope);
    for (const item of node.select_list ?? []) {
      if (item.class === 'STAR') scope.results.push(...expressions.expand(item));
      else scope.results.push({ name: nameOf(item), origins: expressions.trace(item) });
    }
    expressions.traceAll([node.where_clause, node.group_expressions, node.qualify]);
    // In HAVING, an alias goes before a column of its name unless that is grouped or aggregated.
    this.expressionsIn(scope.withFields([...scope.fields, ...scope.results])).traceAll([node.having]);
    for (const { orders, ...others } of node.modifiers ?? []) {
      this.findings.addSort(orders, (key) => resultColumn(key, scope.results) ?? expressions.trace(key));
      expressions.traceAll(others);
    }
    return scope.results;
  }

  private expressionsIn(scope: Scope): ExpressionTracer {
    return new ExpressionTracer(scope, this.findings, (node, outer) => this.trace(node, outer));
  }

  private setOperation(node: QueryNode, left: QueryNode, right: QueryNode, scope: Scope): Field[] {
    const top = this.trace(left, scope);
    if (node.cte_name) scope.tables.set(node.cte_name.toLowerCase(), () => top);
    const bottom = this.trace(right, scope);
    const byName = node.setop_type === 'UNION_BY_NAME';
    const united = top.map(({ name, origins }, index) => {
      const below = byName
        ? (bottom.find((field) => field.name === name)?.origins ?? [])
        : (bottom[index]?.origins ?? OTHER);
      if (node.setop_type === 'EXCEPT' || node.setop_type === 'INTERSECT') {
        this.findings.addComparison('equal', { origins }, { origins: below });
        return { name, origins };
      }
      return { name, origins: [...new Set([...origins, ...below])] };
    });
    return byName
      ? [...united, ...bottom.filter(({ name }) => !top.some((field) => field.name === name))]
      : united;
  }

  private table(reference: TableReference, scope: Scope): readonly Field[] {
    if (reference.left && reference.right)
      return this.join(reference, reference.left, reference.right, scope);
    const table = (
      reference.alias ??
      reference.table_name ??
      reference.function?.function_name
    )?.toLowerCase();
    const fields = renamed(this.fieldsOf(reference, scope) ?? [UNKNOWN_FIELDS], reference.column_name_alias);
    return fields.map((field) => ({ ...field, table }));
  }

  private fieldsOf(reference: TableReference, scope: Scope): readonly Field[] | undefined {
    const { table_name: table, schema_name: schema, subquery, values, source, query } = reference;
    const expressions = this.expressionsIn(scope);
    if (reference.type === 'SHOW_REF') {
      // DESCRIBE reads no rows. SUMMARIZE gives each column's min and max.
      if (query && reference.show_type === 'SUMMARY')
        this.findings.addOrdered(this.trace(query, scope).flatMap(({ origins }) => origins));
      return undefined;
    }
    if (table) {
      const name = table.toLowerCase();
      const path = [reference.catalog_name, schema].flatMap((part) => part?.toLowerCase() ?? []);
      return (schema ? undefined : scope.table(name)) ?? this.lookUp(name, path);
    }
    if (subquery) return this.trace(subquery.node, scope);
    if (values) {
      return values[0].map((_, index) => ({
        name: `col${index}`,
        origins: values.flatMap((row) => (row[index] ? expressions.trace(row[index]) : [])),
      }));
    }
    if (source) {
      const pivoted = this.table(source, scope);
      for (const { origins } of pivoted) this.findings.use(origins);
      const made = [reference, ...(reference.pivots ?? [])].flatMap(({ unpivot_names: names = [] }) => names);
      return [
        ...pivoted,
        ...made.map((name) => ({ name: name.toLowerCase(), origins: OTHER })),
        UNKNOWN_FIELDS,
      ];
    }
    const origins = expressions.traceAll(reference);
    return reference.function?.function_name === 'unnest' ? [{ name: 'unnest', origins }] : undefined;
  }

  private join(join: TableReference, first: TableReference, second: TableReference, scope: Scope): Field[] {
    const left = this.table(first, scope);
    // The right side may use the columns of the left.
    const right = this.table(second, scope.withFields(left));
    const named = (fields: readonly Field[], name: string): Field | undefined =>
      fields.find((field) => field.name === name && !field.hidden);
    const keys =
      join.ref_type === 'NATURAL'
        ? left.map(({ name }) => name).filter((name) => name !== '*' && named(right, name))
        : (join.using_columns ?? []).map((name) => name.toLowerCase());
    for (const key of keys) {
      const [a, b] = [left, right].map((side) => ({
        origins: this.findings.use(named(side, key)?.origins ?? OTHER),
      }));
      this.findings.addComparison('equal', a, b);
    }
    const both = [
      ...left,
      ...right.map((field) => (keys.includes(field.name) ? { ...field, hidden: true } : field)),
    ];
    if (join.condition) this.expressionsIn(scope.withFields(both)).trace(join.condition);
    return [...(join.join_type === 'SEMI' || join.join_type === 'ANTI' ? left : both)];
  }
}

/** Each CTE sees those before it. One that nothing uses is never traced, and so reads nothing. */
function withCommonTables(
  node: QueryNode,
  outer: Scope | undefined,
  trace: (query: QueryNode, seen: Scope | undefined) => readonly Field[],
): Scope | undefined {
  return (node.cte_map?.map ?? []).reduce((before, { key, value }) => {
    let fields: readonly Field[] | undefined;
    const scope = new Scope(before);
    scope.tables.set(key.toLowerCase(), () => {
      fields ??= renamed(trace(value.query.node, before), value.aliases);
      return fields;
    });
    return scope;
  }, outer);
}

function nameOf({ alias, column_names: path }: Expression): string {
  return (alias ?? path?.at(-1) ?? '').toLowerCase();
}

/** In ORDER BY, a number, a bare name and ALL mean columns of the result. */
function resultColumn(key: Expression, results: readonly Field[]): readonly Origin[] | undefined {
  if (key.class === 'STAR') return results.flatMap(({ origins }) => origins);
  if (key.class === 'CONSTANT' || key.index)
    return results[Number(key.index ?? key.value?.value) - 1]?.origins;
  return key.column_names?.length === 1
    ? results.find(({ name }) => name === nameOf(key))?.origins
    : undefined;
}
