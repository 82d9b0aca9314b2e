import type { Value, ValueType } from '../value-type.js';
import { type ResultStream, rowTexts } from './rows.js';
import { textOf } from './text.js';

const STARTS_FORMULA = /^(?:[\t\r]|\s*[=+\-@])/;
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?([eE][+-]?\d+)?$/;
// Spreadsheets in many countries split on semicolons or tabs, which would start a new cell in mid-text.
const NEEDS_QUOTES = /[",;\t\r\n]|^$/;

function quoted(text: string): string {
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A leading apostrophe makes a spreadsheet show text that it would otherwise run. */
function textField(text: string): string {
  return quoted(STARTS_FORMULA.test(text) && !NEGATIVE_NUMBER.test(text) ? `'${text}` : text);
}

function field(value: Value, type: ValueType, hexPrefix: string): string {
  if (value === null) return '';
  const text = textOf(value, type, hexPrefix);
  if (type.kind === 'text') return textField(text);
  return type.kind === 'list' || type.kind === 'struct' || text === '' ? quoted(text) : text;
}

export async function* csvText(output: ResultStream): AsyncGenerator<string> {
  const { columns, hexPrefix } = output;
  yield `${columns.map(({ name }) => textField(name)).join(',')}\n`;
  yield* rowTexts(output, (row) => {
    const line = row.map((value, index) => field(value, columns[index].type, hexPrefix)).join(',');
    // Readers skip a blank line, which is what a lone null would make.
    return `${line || '""'}\n`;
  });
}
