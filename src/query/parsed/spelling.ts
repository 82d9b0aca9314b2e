// How a hash or an address must be spelled to match a column.
import { duckdbDialect } from '../duckdb/dialect.js';
import type { Parameter } from '../engine.js';
import { hexDigits, type Notation } from '../pasted.js';
import { type ColumnOrigin, isHexText, type Origin } from './origins.js';
import type { Comparison } from './usage.js';

/** Hex text, stored bytes, or an address that is stored as text. */
export type Form = 'hex' | 'bytes' | 'address';

/** 160 bits. */
const SHORTEST_HASH_DIGITS = 40;
const HEX_PATTERN = /^(0x)?([0-9a-f%_]*)$/i;

export const columnLabel = ({ table, name }: ColumnOrigin): string =>
  `${table.form === 'raw' ? 'raw.' : ''}${table.name}.${name}`;

/** Whether the text is long enough to be a hash or an address in hex, and hardly anything else. */
export const isLongHex = (text: string): boolean => (hexDigits(text)?.length ?? 0) >= SHORTEST_HASH_DIGITS;

export function formOf(origin: Origin): Form | undefined {
  if (origin.kind !== 'column' || origin.computed) return undefined;
  if (origin.type.kind === 'bytes') return isHexText(origin) ? 'hex' : 'bytes';
  return origin.type.role === 'address' ? 'address' : undefined;
}

/** A LIKE pattern, or a piece of hex text. */
function spellPiece(text: string, isStart: boolean, prefix: string): string {
  const [, given, digits] = HEX_PATTERN.exec(text) ?? [];
  if (digits === undefined) return text;
  // A lone 0, or `0_`, may be meant for the prefix itself.
  const needsPrefix = given || (isStart && /^(?!0[%_]|0$)[0-9a-f]/i.test(digits));
  return (needsPrefix ? prefix : '') + digits.toLowerCase();
}

/** The value as the column has it. One that stands for no hash or address comes back as it is. */
export function spell(value: Parameter, form: Form, kind: Comparison['kind'], notation: Notation): Parameter {
  const prefix = notation.hexPrefix;
  if (Array.isArray(value)) {
    const items = value.map((item) => spell(item, form, kind, notation));
    return items.some((item, index) => item !== value[index]) ? items : value;
  }
  if (value instanceof Uint8Array && form === 'hex') return prefix + Buffer.from(value).toString('hex');
  if (typeof value !== 'string' || value === '') return value;
  if (form === 'address') return notation.normalizeAddress(value);
  if (kind !== 'equal') return form === 'hex' ? spellPiece(value, kind === 'start', prefix) : value;
  const digits = hexDigits(value);
  if (digits === undefined) return value;
  return form === 'hex' ? prefix + digits : Buffer.from(digits, 'hex');
}

/** Why no spelling of the text can equal a value of the column, if none can. */
export function mismatchOf(
  text: string,
  column: ColumnOrigin,
  { addressDigits }: Notation,
): string | undefined {
  const form = formOf(column);
  const digits = hexDigits(text);
  if (text === '' || form === 'address') return undefined;
  // Against bytes, other text stands for its own bytes.
  if (digits === undefined)
    return form === 'hex' || /^(0x|[0-9a-f]{32})/i.test(text)
      ? 'it is not an even number of hex digits'
      : undefined;
  const hasWrongLength =
    column.type.role === 'address' && addressDigits && digits && digits.length !== addressDigits;
  return hasWrongLength
    ? `it has ${digits.length} hex digits, and an address has ${addressDigits}`
    : undefined;
}

/** SQL that spells each text of a column as `spell` does. `texts` are those of them that need it. */
export function spellingSql(
  column: string,
  texts: readonly string[],
  form: Form,
  notation: Notation,
): string {
  if (form === 'address') {
    const list = (items: readonly string[]): string => `[${items.map(duckdbDialect.literal).join(', ')}]`;
    const stored = list(texts.map(notation.normalizeAddress));
    return `coalesce(${stored}[list_position(${list(texts)}, ${column})], ${column})`;
  }
  const lower = `lower(regexp_replace(${column}, '\\s', '', 'g'))`;
  const digits = `regexp_replace(${lower}, '^0x', '')`;
  if (form === 'hex') return `('${notation.hexPrefix}' || ${digits})`;
  return `(CASE WHEN regexp_full_match(${digits}, '([0-9a-f]{2})*') THEN unhex(${digits}) ELSE encode(${column}) END)`;
}
