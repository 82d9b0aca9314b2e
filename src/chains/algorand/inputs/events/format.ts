import type { InputFile, RowFormat } from '../../../../core/format.js';
import { textOf } from '../../../../io/text.js';
import type { EventWork } from './decode.js';
import type { EventLayout } from './layout.js';

/** What recognising each file found, kept for its plan. */
const layouts = new WeakMap<InputFile, EventLayout>();

export const telemetryFiles: RowFormat<EventWork> = {
  name: 'Algorand telemetry as JSON',
  async recognises(file, head) {
    const start = textOf(head);
    const layout = start && (await (await import('./layout.js')).findLayout(file, start));
    if (layout) layouts.set(file, layout);
    return Boolean(layout);
  },
  async plan(files, context) {
    const sources = files.map((file) => ({ file, layout: layouts.get(file) as EventLayout }));
    return (await import('./plan.js')).planFiles(sources, context);
  },
  decodeRows: async (work, sink) => (await import('./decode.js')).decodeEvents(work, sink),
};
