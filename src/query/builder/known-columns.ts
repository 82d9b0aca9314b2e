import type { Schema } from '../../core/chain.js';
import { declaredTypes, isWideInteger, type NamedType } from '../value-type.js';

/** Marks the wide integers in data that has every column of one of our tables, as Parquet and Arrow call them text. */
export function withKnownIntegers(
  chains: readonly Schema[],
  columns: readonly NamedType[],
): readonly NamedType[] {
  const isPresent = ({ name, type }: NamedType): boolean =>
    columns.some((column) => column.name === name && column.type.kind === type.kind);
  const tables = chains.flatMap((chain) => chain.tables).map((table) => declaredTypes(table.columns));
  const integers = tables
    .filter((declared) => declared.every(isPresent))
    .flatMap((declared) => declared.filter(({ type }) => isWideInteger(type)));
  return columns.map((column) => integers.find(({ name }) => name === column.name) ?? column);
}
