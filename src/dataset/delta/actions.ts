// The actions of a Delta log, as https://github.com/delta-io/delta/blob/master/PROTOCOL.md defines them.
import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Column, Columns, ScalarKind } from '../../core/columns/column.js';
import type { TableDeclaration } from '../../core/columns/table.js';
import { monthOfPart, UNKNOWN_MONTH } from '../layout.js';
import type { Part } from '../manifest.js';

/** The fields that we read. The rest are kept as they are. */
export const actionShape = z
  .looseObject({
    protocol: z.looseObject({
      minReaderVersion: z.int(),
      minWriterVersion: z.int(),
      writerFeatures: z.array(z.string()).nullish(),
    }),
    metaData: z.looseObject({
      id: z.string(),
      schemaString: z.string(),
      configuration: z.record(z.string(), z.string().nullable()).nullish(),
    }),
    add: z.looseObject({ path: z.string(), size: z.int(), stats: z.string().nullish() }),
    remove: z.looseObject({ path: z.string() }),
    txn: z.looseObject({ appId: z.string() }),
    domainMetadata: z.looseObject({ domain: z.string() }),
  })
  .partial();

export type Action = z.infer<typeof actionShape>;
export type Add = NonNullable<Action['add']>;
export type MetaData = NonNullable<Action['metaData']>;
export type Protocol = NonNullable<Action['protocol']>;

export const PROTOCOL = { minReaderVersion: 1, minWriterVersion: 1 };

const SCALAR_TYPES: Record<ScalarKind, string> = {
  boolean: 'boolean',
  int8: 'byte',
  int32: 'integer',
  int64: 'long',
  double: 'double',
  decimal: 'decimal(38,0)',
  timestamp: 'timestamp',
  text: 'string',
  bytes: 'binary',
};

function deltaType(column: Column): string | object {
  if (column.kind === 'struct') return structType(column.fields);
  if (column.kind !== 'list') return SCALAR_TYPES[column.kind];
  return { type: 'array', elementType: deltaType(column.item), containsNull: true };
}

/** Every field is nullable: in Delta, NOT NULL is an invariant, which takes writer version 2. */
function structType(columns: Columns): object {
  const fields = Object.entries(columns).map(([name, column]) => ({
    name,
    type: deltaType(column),
    nullable: true,
    metadata: column.about ? { comment: column.about } : {},
  }));
  return { type: 'struct', fields };
}

function schemaString({ columns, byMonth }: TableDeclaration): string {
  const month: Column = { kind: 'text', about: 'YYYY-MM, in UTC' };
  return JSON.stringify(structType(byMonth ? { ...columns, month } : columns));
}

const STATISTICS_COLUMNS = 'delta.dataSkippingStatsColumns';

/** Names the columns that have bounds. Without it, the deltalake package finds no row for a filter on any other. */
function configuration({ columns }: TableDeclaration): Record<string, string> {
  const ordered = Object.keys(columns).filter((name) => columns[name].values === 'ordered');
  if (ordered.length === 0) return { 'delta.dataSkippingNumIndexedCols': '0' };
  return { [STATISTICS_COLUMNS]: ordered.join(',') };
}

export function statisticsColumns(metaData: Action['metaData']): string[] {
  return (
    metaData?.configuration?.[STATISTICS_COLUMNS]
      ?.split(',')
      .map((name) => name.trim().replaceAll('`', '')) ?? []
  );
}

export function newMetaData(table: TableDeclaration): MetaData {
  return {
    id: randomUUID(),
    name: table.name,
    description: table.about,
    format: { provider: 'parquet', options: {} },
    schemaString: schemaString(table),
    partitionColumns: table.byMonth ? ['month'] : [],
    createdTime: Date.now(),
    configuration: configuration(table),
  };
}

/** From the table's folder. A part's path has no character that a URI would escape. */
export function pathInTable({ table, path }: Part): string {
  return path.slice(table.length + 1);
}

export function partitionValues({ path }: Part): { month?: string | null } {
  const month = monthOfPart(path);
  if (month === undefined) return {};
  return { month: month === UNKNOWN_MONTH ? null : month };
}

export function addAction(part: Part, stats: string, dataChange = true): Action {
  return {
    add: {
      path: pathInTable(part),
      partitionValues: partitionValues(part),
      size: part.bytes,
      modificationTime: Date.now(),
      dataChange,
      stats,
    },
  };
}

export function removeAction(add: Add, dataChange: boolean): Action {
  return {
    remove: {
      path: add.path,
      deletionTimestamp: Date.now(),
      dataChange,
      extendedFileMetadata: true,
      partitionValues: add.partitionValues ?? {},
      size: add.size,
    },
  };
}

const ENGINE = 'chainarrow';

/** Whether this is the text of a version that we wrote. */
export const isOwnVersion = (text: string): boolean => text.includes(`"engineInfo":"${ENGINE}"`);

/** `commit` is the manifest's, so that a table's history can be matched with the dataset's. */
export function commitInfoAction(commit: number): Action {
  return {
    commitInfo: {
      timestamp: Date.now(),
      operation: 'WRITE',
      operationParameters: {},
      engineInfo: ENGINE,
      userMetadata: `chainarrow commit ${commit}`,
    },
  };
}
