import type { Query } from '../../../query/builder/query.js';
import { col, count, sum } from '../../../query/builder/vocabulary.js';
import type { RunOptions } from '../../../query/options.js';
import type { Kind, NamedType } from '../../../query/value-type.js';

/** What the values of a column take. A null takes nothing. */
export interface Size {
  data: bigint;
  /** Null unless the column holds bytes. */
  hexText: bigint | null;
}

const FIXED_BYTES: Partial<Record<Kind, bigint>> = {
  boolean: 1n,
  int8: 1n,
  int32: 4n,
  int64: 8n,
  double: 8n,
  timestamp: 8n,
  decimal: 16n,
};

export function totalSize(sizes: readonly Size[]): Size {
  const add = (total: Size, { data, hexText }: Size): Size => ({
    data: total.data + data,
    hexText: hexText === null ? total.hexText : (total.hexText ?? 0n) + hexText,
  });
  return sizes.reduce(add, { data: 0n, hexText: null });
}

const isNested = ({ type }: NamedType): boolean => type.kind === 'list' || type.kind === 'struct';

/** The items of a list as rows, or the fields of a struct as columns. */
function contentOf(rows: Query, { name, type }: NamedType): Query {
  if (type.kind !== 'struct') return rows.select(name).explode(name);
  return rows.select(
    Object.fromEntries(type.fields.map((field) => [field.name, col(name).field(field.name)])),
  );
}

/** One pass over all the columns that are not nested. */
async function flatColumnTotals(rows: Query, options: RunOptions): Promise<Record<string, bigint | null>> {
  const aggregates = rows.columns.flatMap((column) => {
    const { name, type } = column;
    if (isNested(column)) return [];
    const counted = [`values of ${name}`, count(name)];
    return FIXED_BYTES[type.kind] ? [counted] : [counted, [`bytes of ${name}`, sum(col(name).byteLength())]];
  });
  if (aggregates.length === 0) return {};
  const result = await rows.aggregate(Object.fromEntries(aggregates)).collect(options);
  return result.rows()[0] as Record<string, bigint | null>;
}

/** The size of each column of `rows`, in their order. */
export async function columnSizes(rows: Query, hexPrefix: string, options: RunOptions): Promise<Size[]> {
  const totals = await flatColumnTotals(rows, options);
  const sizes: Size[] = [];
  for (const column of rows.columns) {
    const { name, type } = column;
    if (isNested(column)) {
      sizes.push(totalSize(await columnSizes(contentOf(rows, column), hexPrefix, options)));
      continue;
    }
    const values = totals[`values of ${name}`] ?? 0n;
    const data = totals[`bytes of ${name}`] ?? values * (FIXED_BYTES[type.kind] ?? 0n);
    sizes.push({
      data,
      hexText: type.kind === 'bytes' ? 2n * data + values * BigInt(hexPrefix.length) : null,
    });
  }
  return sizes;
}
