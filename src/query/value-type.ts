import type { Denomination } from '../core/chain.js';
import type { Column, Columns, ColumnTraits, ScalarKind } from '../core/columns/column.js';

export type Traits = Pick<ColumnTraits, 'unit' | 'role'>;

/** The types that tables store, and the few more that a query can make. */
export type ValueType = Traits &
  (
    | { readonly kind: ScalarKind | 'date' }
    /** A whole number of any length. */
    | { readonly kind: 'bignum' }
    /** A decimal with digits after the point. */
    | { readonly kind: 'scaled'; readonly scale: number }
    | { readonly kind: 'list'; readonly item: ValueType }
    | { readonly kind: 'struct'; readonly fields: readonly NamedType[] }
  );

export type Kind = ValueType['kind'];

export interface NamedType {
  readonly name: string;
  readonly type: ValueType;
  /** On a result's column of amounts: the whole coin of its network. */
  readonly coin?: Denomination;
}

/**
 * A value on its way from an engine, with nothing lost: a timestamp is a bigint of microseconds, a date a number
 * of days, a scaled decimal the bigint of its digits, and a struct an array in the order of its fields.
 */
export type Value = null | boolean | number | bigint | string | Uint8Array | readonly Value[];

const INTEGER_KINDS: readonly Kind[] = ['int8', 'int32', 'int64', 'decimal', 'bignum'];

export function isInteger({ kind }: ValueType): boolean {
  return INTEGER_KINDS.includes(kind);
}

/** Decimal text that stands for a whole number. */
export function isWideInteger({ kind, role }: ValueType): boolean {
  return kind === 'text' && role === 'integer';
}

/** Arrow calls such a number text, so a result's field says more under this key, for `from`. */
export const WIDE_INTEGER_KEY = 'chainarrow:integer';

export function metadataOf(type: ValueType): Map<string, string> {
  return new Map(isWideInteger(type) ? [[WIDE_INTEGER_KEY, 'true']] : []);
}

export function isNumeric(type: ValueType): boolean {
  return isInteger(type) || type.kind === 'double' || type.kind === 'scaled';
}

export function traitsOf({ unit, role }: Traits): Traits {
  return { ...(unit && { unit }), ...(role && { role }) };
}

function declaredType(column: Column): ValueType {
  if (column.kind === 'list') return { kind: 'list', item: declaredType(column.item) };
  if (column.kind === 'struct') return { kind: 'struct', fields: declaredTypes(column.fields) };
  return { kind: column.kind, ...traitsOf(column) };
}

export function declaredTypes(columns: Columns): NamedType[] {
  return Object.entries(columns).map(([name, column]) => ({ name, type: declaredType(column) }));
}
