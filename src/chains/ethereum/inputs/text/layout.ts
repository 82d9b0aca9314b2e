import type { InputFile } from '../../../../core/format.js';
import { firstPiece, lineCutter } from '../../../../io/text-pieces.js';
import { type CsvLayout, findCsvLayout } from './csv-layout.js';
import { findJsonLayout, type JsonLayout } from './json-layout.js';
import { refusal, type TextRefusal } from './refusal.js';

export type TextLayout = CsvLayout | JsonLayout;

/** `start` is the first text of the file. */
export async function findLayout(file: InputFile, start: string): Promise<TextLayout | TextRefusal> {
  const json = await findJsonLayout(file, start);
  if (json?.kind === 'json') return json;
  // A title line may start with a bracket.
  const csv = findCsvLayout((await firstPiece(file, lineCutter())).bytes);
  if (csv.kind === 'csv') return csv;
  if (json) return json;
  if (/^(---\s+)?-\s+\w+: /.test(start.trimStart()))
    return refusal('this is YAML, which chainarrow does not read. Save the list as JSON or CSV.');
  const hasJsonFurtherOn = /^\[?\{\s*"/m.test(start);
  return hasJsonFurtherOn ? refusal('this is JSON with other text above it. Remove that text.') : csv;
}
