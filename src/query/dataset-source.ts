import type { Chain } from '../core/chain.js';
import { ChainarrowError } from '../core/error.js';
import { type Commit, readCommit } from '../dataset/commit.js';
import type { Store } from '../io/store/store.js';
import type { Source } from './builder/compile.js';
import { Catalog } from './catalog.js';
import type { Dialect, Engine, View, ViewName } from './engine.js';
import type { SqlText } from './parameters.js';
import { type Definition, reviewSql } from './parsed/review.js';
import { wordsOf } from './parsed/unparsed.js';
import type { Notation } from './pasted.js';
import { type Attempt, Runnable, Superseded } from './runnable.js';

const LISTS_TABLES = /\b(show|information_schema|pragma\w*|duckdb_\w+|sqlite_\w+|pg_\w+)\b|^\s*describe\W*$/i;
const UNKNOWN_TABLE = [
  /^Catalog Error: Table with name "?(?:raw\.)?(.+?)"? does not exist/,
  /^Spark: \[TABLE_OR_VIEW_NOT_FOUND\] The table or view (?:`raw`\.)?`([^`]+)` cannot/,
];
/** How DuckDB's Parquet decoder fails where it does not name the file. */
const UNREADABLE_PARQUET = /^Invalid Error|Invalid unicode/;

/** A dataset's folder and its engine: runs each query on the commit that is the latest then. */
export class DatasetSource implements Source {
  /** As an absolute path. */
  readonly folder: string;
  /** As of the last query, or of opening. */
  catalog: Catalog;
  /** What the user's own views and macros may read, and so must follow the commits. */
  private readonly builtOn = new Set<string>();
  private readonly defined = new Map<string, Definition>();
  private closed = false;

  constructor(
    private readonly chains: readonly Chain[],
    readonly store: Store,
    private commit: Commit,
    private readonly engine: Engine,
  ) {
    this.folder = store.name;
    this.catalog = new Catalog(this.chains, commit.manifest, this.store, this);
  }

  get dialect(): Dialect {
    return this.engine.dialect;
  }

  get notation(): Notation {
    return this.catalog.notation;
  }

  async attempt(
    text: SqlText,
    views: readonly ViewName[],
    mayRead: (column: string) => boolean,
  ): Promise<Attempt> {
    const catalog = await this.latest();
    const attempt = await this.attemptWith(text, catalog, views);
    const columnsRead = (table: string): string[] =>
      catalog
        .columnsOf(table)
        .map(({ name }) => name)
        .filter(mayRead);
    const read = Object.fromEntries(views.map(({ name }) => [name, columnsRead(name)]));
    return { ...attempt, notes: catalog.notesOn(read) };
  }

  /** Defines only the tables that the SQL has a word for, since each costs time in step with its parts. */
  async attemptSql(text: SqlText): Promise<Attempt> {
    const catalog = await this.latest();
    const words = wordsOf([text.sql, ...text.values]);
    const listsTables = LISTS_TABLES.test(text.sql);
    const named = catalog.names.filter((name) => listsTables || words.has(name) || this.builtOn.has(name));
    if (words.has('view') || words.has('macro')) for (const name of named) this.builtOn.add(name);
    const wanted = named.map((name): ViewName => ({ name, form: 'hex' }));
    const review = await reviewSql(text, catalog, this.engine, this.defined);
    const { explain, ...attempt } = await this.attemptWith(review.text, catalog, wanted);
    let failed = false;
    return {
      ...attempt,
      notes: [...catalog.notesOn(review.read), ...review.notes],
      async explain(error) {
        failed = true;
        return explain?.(error);
      },
      end: async () => {
        // After a failure, there is no telling which of the statements ran.
        for (const [name, definition] of review.defined) {
          if (!failed) this.defined.set(name, definition);
          else if (!this.defined.has(name)) this.defined.set(name, { ...definition, fields: undefined });
        }
      },
    };
  }

  async latest(): Promise<Catalog> {
    if (this.closed)
      throw new ChainarrowError('QUERY_FAILED', 'The dataset is closed. Open it again to query it.');
    const commit = await readCommit(this.store, this.commit);
    if (commit !== this.commit) this.catalog = new Catalog(this.chains, commit.manifest, this.store, this);
    this.commit = commit;
    return this.catalog;
  }

  async storedBytes(table: string): Promise<Map<string, number>> {
    const catalog = await this.latest();
    const declaration = catalog.declarations.find(({ name }) => name === table);
    if (!declaration || !catalog.manifest.tables.includes(table)) {
      const stored = catalog.manifest.tables.join(', ');
      throw new ChainarrowError(
        'INVALID_OPTION',
        `"${table}" is not stored on disk. The tables that are: ${stored}.`,
      );
    }
    await catalog.checkParts([table]);
    const { readFooter } = await import('../parquet/footer.js');
    const totals = new Map(Object.keys(declaration.columns).map((name) => [name, 0]));
    for (const part of catalog.manifest.parts.filter((candidate) => candidate.table === table)) {
      try {
        const footer = readFooter(this.store.locate(part.path));
        for (const [name, total] of totals) totals.set(name, total + footer.storedBytes(name));
      } catch {
        throw catalog.damaged('the footer of this part cannot be read', part);
      }
    }
    return totals;
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.engine.close();
  }

  private async attemptWith(text: SqlText, catalog: Catalog, wanted: readonly ViewName[]): Promise<Attempt> {
    let views: View[] = [];
    const explain = (error: unknown): Promise<unknown> => this.explain(error, catalog, views);
    try {
      views = await catalog.viewsFor(wanted);
    } catch (error) {
      throw await explain(error);
    }
    return {
      engine: this.engine,
      statement: { ...text, views },
      hexPrefix: catalog.chain.hexPrefix,
      coin: catalog.chain.coinOf?.(catalog.manifest.network),
      explain,
    };
  }

  private async explain(error: unknown, catalog: Catalog, views: readonly View[]): Promise<unknown> {
    if (!(error instanceof ChainarrowError) || error.code === 'ABORTED') return error;
    const unknown = UNKNOWN_TABLE.map((pattern) => pattern.exec(error.reason)?.[1].toLowerCase()).find(
      Boolean,
    );
    const lack = unknown && catalog.lacks({ [unknown]: [] });
    if (lack) {
      const declared = catalog.declarations.some(({ name }) => name === unknown);
      return new ChainarrowError(declared ? 'MISSING_DATA' : 'QUERY_FAILED', lack, { cause: error });
    }
    const damage = await damageBehind(error, catalog, views);
    if (!damage) return error;
    const current = new Set((await this.latest()).manifest.parts.map(({ path }) => path));
    return catalog.manifest.parts.every(({ path }) => current.has(path))
      ? damage
      : new Superseded(this.folder, error);
  }
}

/** The user's own SQL. */
export class SqlQuery<Row> extends Runnable<Row> {
  readonly #text: SqlText;
  readonly #source: DatasetSource;

  constructor(text: SqlText, source: DatasetSource) {
    super();
    this.#text = text;
    this.#source = source;
  }

  toSQL(): SqlText {
    return this.#text;
  }

  protected attempt(): Promise<Attempt> {
    return this.#source.attemptSql(this.#text);
  }
}

/** The damage to a part that made a query fail, if that is why it did. */
async function damageBehind(
  error: ChainarrowError,
  catalog: Catalog,
  views: readonly View[],
): Promise<unknown> {
  if (error.code === 'DATASET_DAMAGED') return error;
  if (views.length === 0) return undefined;
  try {
    await catalog.checkParts(views.map(({ name }) => name));
  } catch (damage) {
    return damage;
  }
  const [message] = error.reason.split('\n');
  const part = catalog.manifest.parts.find(({ path }) => message.includes(path));
  if (!part && !UNREADABLE_PARQUET.test(message)) return undefined;
  return catalog.damaged(`${part ? 'this part' : 'a part'} may be damaged (${message})`, part);
}
