import type { InputFile, RowFormat } from '../../../../core/format.js';
import { textOf } from '../../../../io/text.js';
import type { TextWork } from './decode.js';
import type { TextLayout } from './layout.js';
import type { TextRefusal } from './refusal.js';

/** What recognising each file found, kept for its plan or for the reason why it was refused. */
const layouts = new WeakMap<InputFile, TextLayout | TextRefusal>();

async function recognises(file: InputFile, head: Buffer): Promise<boolean> {
  const start = textOf(head);
  if (start === undefined) return false;
  const found = await (await import('./layout.js')).findLayout(file, start);
  layouts.set(file, found);
  return found.kind !== 'refusal';
}

function guessWhy(file: InputFile): string | undefined {
  const found = layouts.get(file);
  return found?.kind === 'refusal' ? found.reason : undefined;
}

export const textExports: RowFormat<TextWork> = {
  name: 'CSV and JSON from ethereum-etl, BigQuery and EtherScamDB',
  recognises,
  guessWhy,
  async plan(files, context) {
    const sources = files.map((file) => ({ file, layout: layouts.get(file) as TextLayout }));
    return (await import('./plan.js')).planText(sources, context);
  },
  decodeRows: async (work, sink) => (await import('./decode.js')).decodeText(work, sink),
};
