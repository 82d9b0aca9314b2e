import type { Value } from '../value-type.js';
import { type ResultStream, rowTexts } from './rows.js';
import { jsonOf } from './text.js';

function rowObject(row: Value[], { columns, hexPrefix }: ResultStream): string {
  return jsonOf(row, { kind: 'struct', fields: columns }, hexPrefix);
}

export function jsonLinesText(output: ResultStream): AsyncGenerator<string> {
  return rowTexts(output, (row) => `${rowObject(row, output)}\n`);
}

/** An array with one row a line. */
export async function* jsonText(output: ResultStream): AsyncGenerator<string> {
  let rows = 0;
  yield* rowTexts(output, (row) => `${rows++ === 0 ? '[' : ','}\n${rowObject(row, output)}`);
  yield rows === 0 ? '[]\n' : '\n]\n';
}
