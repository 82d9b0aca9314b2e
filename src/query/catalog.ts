import type { Chain } from '../core/chain.js';
import { chainNamed } from '../core/chain.js';
import type { TableDeclaration } from '../core/columns/table.js';
import { tablesWith } from '../core/columns/variants.js';
import { ChainarrowError } from '../core/error.js';
import { suggest } from '../core/names.js';
import type { Needs } from '../core/view.js';
import { widthOf, withAddedColumns } from '../dataset/added-columns.js';
import { DatasetCoverage } from '../dataset/coverage.js';
import { blockColumnsOf, carriedColumns } from '../dataset/imported.js';
import type { Manifest, Part } from '../dataset/manifest.js';
import type { Store } from '../io/store/store.js';
import type { Source } from './builder/compile.js';
import { coverageNotes } from './coverage-notes.js';
import type { View, ViewName } from './engine.js';
import { type Notation, notationOf } from './pasted.js';
import { emptySelect, hexSelect, withNulls } from './selects.js';
import { declaredTypes, type NamedType } from './value-type.js';
import type { Declaration, ViewDeclaration } from './view.js';

const isView = (declaration: Declaration): declaration is ViewDeclaration => 'define' in declaration;

function columnsOf(declaration: Declaration): NamedType[] {
  const columns = declaredTypes(declaration.columns);
  return !isView(declaration) && declaration.byMonth
    ? [...columns, { name: 'month', type: { kind: 'text' } }]
    : columns;
}

/** The tables and views of one commit. Each is written as SQL when a query first needs it. */
export class Catalog {
  readonly chain: Chain;
  /** Every table and view that a dataset like this one can have. */
  readonly declarations: readonly Declaration[];
  readonly coverage: DatasetCoverage;
  readonly notation: Notation;
  private readonly definitions = new Map<string, View[]>();

  constructor(
    chains: readonly Chain[],
    readonly manifest: Manifest,
    private readonly store: Store,
    private readonly source: Source,
  ) {
    this.chain = chainNamed(chains, manifest.chain);
    this.notation = notationOf(this.chain, manifest.network);
    const views = (this.chain.views ?? []) as readonly ViewDeclaration[];
    const tables = tablesWith(this.chain.tables, manifest.options);
    this.declarations = [...tables, ...views];
    this.coverage = new DatasetCoverage(withAddedColumns(manifest, tables));
  }

  /** The tables and views that the dataset has. */
  get names(): string[] {
    return this.declarations.map(({ name }) => name).filter((name) => this.has(name));
  }

  has(name: string): boolean {
    return this.lacks({ [name]: [] }) === undefined;
  }

  /** The first thing that is missing and how to get it, or undefined if all is there. */
  lacks(needs: Needs): string | undefined {
    for (const [name, columns] of Object.entries(needs)) {
      const declaration = this.declarations.find((candidate) => candidate.name === name);
      const lack = declaration ? this.lackOf(declaration, columns) : this.unknown(name);
      if (lack) return lack;
    }
    return undefined;
  }

  /** What a reader must know about a result that comes from these columns of these tables and views. */
  notesOn(read: Needs): string[] {
    return coverageNotes(this.coverage, this.declarations, read);
  }

  columnsOf(name: string): NamedType[] {
    return columnsOf(this.declaration(name));
  }

  /** These views, each after those that it reads. */
  async viewsFor(wanted: readonly ViewName[]): Promise<View[]> {
    const views: View[] = [];
    for (const view of wanted) views.push(...(await this.definition(view)));
    return [...new Set(views)];
  }

  /** Throws if a part of these tables is missing, or is not the size that was committed. */
  async checkParts(tables: readonly string[]): Promise<void> {
    for (const part of this.manifest.parts.filter(({ table }) => tables.includes(table))) {
      const size = await this.store.sizeOf(part.path);
      if (size === undefined) throw this.damaged('this part is missing', part);
      if (size !== part.bytes)
        throw this.damaged(`this part has ${size} bytes, and ${part.bytes} were written`, part);
    }
  }

  damaged(found: string, part?: Part): ChainarrowError {
    const reason = `${found}. Run "chainarrow verify" on the dataset to list all damaged files.`;
    return new ChainarrowError('DATASET_DAMAGED', reason, {
      file: part ? this.store.locate(part.path) : this.store.name,
    });
  }

  private declaration(name: string): Declaration {
    const declaration = this.declarations.find((candidate) => candidate.name === name);
    if (declaration) return declaration;
    throw new ChainarrowError('QUERY_FAILED', this.unknown(name));
  }

  private unknown(name: string): string {
    return `There is no table "${name}". ${suggest(String(name), this.names, 'tables')}`;
  }

  private lackOf(declaration: Declaration, columns: readonly string[]): string | undefined {
    const { name } = declaration;
    if (isView(declaration)) {
      const lack = this.lacks(declaration.needs);
      if (lack) return `The view "${name}" needs more data. ${lack}`;
    } else if (!this.manifest.tables.includes(name)) {
      const { filledBy } = declaration;
      const command = `chainarrow convert <input> --out <this dataset> ${filledBy ?? `--tables ${name}`}`;
      return `This dataset has no table "${name}". Add it${filledBy ? '' : ' from an input that holds it'}: ${command}`;
    }
    const present = columnsOf(declaration).map((column) => column.name);
    const absent = columns.find((column) => !present.includes(column));
    if (absent) return `The table "${name}" has no column "${absent}" in this dataset.`;
    return isView(declaration) ? undefined : this.uncarried(declaration, columns);
  }

  /** A table from CSV or JSON has every column, but only nulls in those that its files lacked. */
  private uncarried(table: TableDeclaration, columns: readonly string[]): string | undefined {
    const carried = columns.length > 0 ? carriedColumns(this.manifest, table.name) : undefined;
    const stored = columns.map((column) =>
      column === 'month' ? (blockColumnsOf(table).time ?? column) : column,
    );
    const empty = carried && stored.find((column) => !carried.has(column));
    const command = 'chainarrow convert <input> --out <this dataset>';
    return (
      empty &&
      `${table.name} has no ${empty}: none of its sources carried it. Add an input that does: ${command}`
    );
  }

  private async definition({ name, form }: ViewName): Promise<View[]> {
    const key = `${form}.${name}`;
    const views =
      this.definitions.get(key) ?? (await (form === 'raw' ? this.defineRaw(name) : this.defineHex(name)));
    this.definitions.set(key, views);
    return views;
  }

  private async defineHex(name: string): Promise<View[]> {
    const sql = hexSelect(name, this.columnsOf(name), this.chain.hexPrefix, this.source.dialect);
    return [...(await this.definition({ name, form: 'raw' })), { name, form: 'hex', sql }];
  }

  private async defineRaw(name: string): Promise<View[]> {
    const lack = this.lacks({ [name]: [] });
    if (lack) throw new ChainarrowError('MISSING_DATA', lack);
    const declaration = this.declaration(name);
    if (!isView(declaration)) return [{ name, form: 'raw', sql: await this.tableSelect(declaration) }];
    const { compileView } = await import('./builder/tables.js');
    const { sql, views } = compileView(declaration, this, this.source);
    return [...(await this.viewsFor(views)), { name, form: 'raw', sql }];
  }

  private async tableSelect(table: TableDeclaration): Promise<string> {
    await this.checkParts([table.name]);
    const { dialect } = this.source;
    const parts = this.manifest.parts.filter((part) => part.table === table.name);
    if (parts.length === 0) return emptySelect(columnsOf(table), dialect);
    const names = Object.keys(table.columns);
    const pathsByWidth = new Map<number, string[]>();
    for (const part of parts) {
      const width = Math.min(widthOf(part, table), names.length);
      const paths = pathsByWidth.get(width) ?? [];
      pathsByWidth.set(width, paths);
      paths.push(this.store.locate(part.path));
    }
    const selects = Array.from(pathsByWidth, ([width, paths]) => {
      // Parts are committed as workers finish them; their paths sort by month and height.
      const select = dialect.readParquet(paths.sort(), names.slice(0, width), table.byMonth);
      return width === names.length
        ? select
        : withNulls(select, columnsOf(table), names.slice(width), dialect);
    });
    return selects.join(' UNION ALL ');
  }
}
