// The step between a user's SQL and the engine: parse it, learn what it reads, and make pasted values match.

import type { Needs } from '../../core/view.js';
import type { Catalog } from '../catalog.js';
import type { Engine, ViewName } from '../engine.js';
import type { SqlText } from '../parameters.js';
import { isWideInteger } from '../value-type.js';
import { Edits } from './edits.js';
import { Findings } from './findings.js';
import { Matcher } from './matching.js';
import { type ColumnOrigin, type Field, itemsOf, renamed } from './origins.js';
import { QueryTracer } from './queries.js';
import { QueryText } from './query-text.js';
import { type SqlStatement, statementsOf, type Target } from './statements.js';
import { type Expression, selectIn } from './tree.js';
import { guessFindings, spellingNote, wordsOf } from './unparsed.js';

/** A view, table or macro that the user made. */
export interface Definition {
  /** Unset for a macro, and for a table that has changed since. */
  readonly fields?: readonly Field[];
  readonly read: Findings['read'];
  readonly isMacro: boolean;
  readonly isTemporary: boolean;
}

type Definitions = ReadonlyMap<string, Definition>;

export interface Review {
  /** What to run. */
  readonly text: SqlText;
  readonly read: Needs;
  readonly notes: readonly string[];
  /** What the SQL leaves defined if it succeeds. */
  readonly defined: Definitions;
}

function orderNote({ table, name }: ColumnOrigin, onDuckDB: boolean): string {
  const cast = onDuckDB
    ? `${name}::bignum`
    : `cast(${name} as decimal(38,0)) on Spark, or ${name}::bignum on DuckDB,`;
  return `${table.name}.${name} is decimal text, and this query orders it as text, where '9' is above '10'. Write ${cast} to order it as a number.`;
}

class Reviewer {
  readonly edits: Edits;
  readonly total = new Findings();
  readonly notes = new Set<string>();
  readonly defined = new Map<string, Definition>();

  constructor(
    text: SqlText,
    private readonly catalog: Catalog,
    private readonly engine: Engine,
    private readonly earlier: Definitions,
  ) {
    this.edits = new Edits(text);
  }

  async add({ tokens, query, target }: SqlStatement): Promise<void> {
    const { sql, values } = this.edits.original;
    const { notation } = this.catalog;
    const findings = new Findings();
    const words = wordsOf(tokens.map(({ text }) => text));
    const used = [...words].flatMap((word) => this.definition(word) ?? []);
    const runsText = words.has('query') || words.has('query_table');
    const namesTable = this.catalog.declarations.some(({ name }) => words.has(name));
    if (!namesTable && !runsText && !target && used.length === 0) return;
    for (const { read } of used) for (const [table, columns] of read) findings.addRead(table, columns);

    const text = new QueryText(sql, query);
    const json = text.sql && (await this.engine.parse?.(text.sql));
    const select = json ? selectIn(json) : undefined;
    const fields =
      select &&
      new QueryTracer((name, schema) => this.lookUp(name, schema, findings), findings).trace(select.node);
    if (findings.comparisons.length > 0) {
      const earlierValues = valuesIn(used);
      const matcher = new Matcher(text, this.edits, notation, (node) => earlierValues.has(node));
      matcher.match(findings.comparisons);
      for (const note of matcher.notes.values()) this.notes.add(note);
    }

    const hidesSql = runsText || used.some(({ isMacro, read }) => isMacro && read.size > 0);
    if (!select || hidesSql) {
      guessFindings(tokens, values, this.catalog, findings);
      const untouched = tokens.filter((token) => !this.edits.has(token));
      const note = findings.read.size > 0 && spellingNote(untouched, this.edits.edited.values, notation);
      if (note) this.notes.add(note);
    }
    for (const [table, columns] of findings.read) this.total.addRead(table, columns);
    for (const column of findings.ordered) {
      if (isWideInteger(column.type)) this.notes.add(orderNote(column, this.engine.parse !== undefined));
    }
    if (target) this.define(target, fields, findings);
  }

  private definition(name: string): Definition | undefined {
    return this.defined.get(name) ?? this.earlier.get(name);
  }

  private define(
    { name, action, columns, isMacro, isTemporary }: Target,
    fields: readonly Field[] | undefined,
    { read }: Findings,
  ): void {
    if (action === 'create if missing' && this.definition(name)?.fields) return;
    const known = fields && !isMacro && action !== 'change' ? renamed(fields, columns) : undefined;
    // On Spark, a temporary view lasts as long as the session.
    this.defined.set(name, {
      fields: known,
      read,
      isMacro,
      isTemporary: isTemporary && this.engine.parse !== undefined,
    });
  }

  private lookUp(name: string, schema: string | undefined, findings: Findings): readonly Field[] | undefined {
    if (schema !== undefined && !['raw', 'main', 'memory', 'temp'].includes(schema)) return undefined;
    const own = schema === 'raw' ? undefined : this.definition(name);
    if (own?.fields) return own.fields;
    if (own?.isTemporary || !this.catalog.has(name)) return undefined;
    findings.addRead(name, []);
    const table: ViewName = { name, form: schema === 'raw' ? 'raw' : 'hex' };
    return this.catalog.columnsOf(name).map((column) => ({
      name: column.name.toLowerCase(),
      origins: [{ kind: 'column', table, name: column.name, ...itemsOf(column.type) }],
    }));
  }
}

function valuesIn(definitions: readonly Definition[]): Set<Expression> {
  const origins = definitions.flatMap(({ fields = [] }) => fields.flatMap((field) => field.origins));
  return new Set(origins.flatMap((origin) => (origin.kind === 'value' ? [origin.node] : [])));
}

export async function reviewSql(
  text: SqlText,
  catalog: Catalog,
  engine: Engine,
  earlier: Definitions,
): Promise<Review> {
  const reviewer = new Reviewer(text, catalog, engine, earlier);
  for (const statement of statementsOf(text.sql)) await reviewer.add(statement);
  return {
    text: reviewer.edits.edited,
    read: Object.fromEntries([...reviewer.total.read].map(([table, columns]) => [table, [...columns]])),
    notes: [...reviewer.notes],
    // A temporary one goes with its query's connection.
    defined: new Map([...reviewer.defined].filter(([, { isTemporary }]) => !isTemporary)),
  };
}
