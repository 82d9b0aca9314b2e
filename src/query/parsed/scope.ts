import { type Origin, OTHER, structField, type TracedColumn } from './origins.js';

/** The names that a part of a query can use. All are in lower case. */
export class NameScope {
  /** The columns of the FROM clause. */
  fields: readonly TracedColumn[] = [];
  /** The select list so far. DuckDB lets later items and other clauses use its names. */
  readonly results: TracedColumn[] = [];
  /** CTEs, each traced when it is first used. */
  readonly tables = new Map<string, () => readonly TracedColumn[]>();

  constructor(private readonly outer?: NameScope) {}

  /** A scope within this one, whose `fields` go before ours. */
  withFields(fields: readonly TracedColumn[]): NameScope {
    const inner = new NameScope(this);
    inner.fields = fields;
    return inner;
  }

  table(name: string): readonly TracedColumn[] | undefined {
    return this.tables.get(name)?.() ?? this.outer?.table(name);
  }

  /** `path` is a column, with its schema and table before it or a struct's fields after it. */
  resolve(path: readonly string[]): readonly Origin[] {
    const places = [1, 2, 0].filter((at) => at < path.length);
    for (const at of places) {
      const named = this.fields.filter(
        ({ name, table, hidden }) => name === path[at] && (at === 0 ? !hidden : table === path[at - 1]),
      );
      const alias = at === 0 ? this.results.filter(({ name }) => name === path[0]) : [];
      // Where several columns have the name, it may be any of them.
      const fields = named.length > 0 ? named : alias;
      const origins = [...new Set(fields.flatMap((field) => field.origins))];
      if (fields.length > 0) return path.slice(at + 1).reduce<readonly Origin[]>(structField, origins);
    }
    // A table's name alone is its whole row.
    const row = path.length === 1 ? this.fields.filter(({ table }) => table === path[0]) : [];
    if (row.length > 0) return [...OTHER, ...row.flatMap(({ origins }) => origins)];
    // The name may well belong to a file whose columns we do not know.
    const mayBeHere = this.fields.some(
      ({ name, table }) => name === '*' && (path.length === 1 || table === path[0]),
    );
    const outside = this.outer?.resolve(path) ?? OTHER;
    return mayBeHere && outside !== OTHER ? [...OTHER, ...outside] : outside;
  }
}
