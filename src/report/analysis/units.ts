import type { Denomination } from '../../core/chain.js';
import type { NamedType } from '../../query/value-type.js';

/** Whole coins for each column of a result that holds an amount. */
export function coinDenominations(columns: readonly NamedType[]): Record<string, Denomination> {
  return Object.fromEntries(columns.flatMap(({ name, coin }) => (coin ? [[name, coin]] : [])));
}
