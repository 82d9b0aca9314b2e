import type { InputFile, Plan, PlanContext, Task } from '../../../../core/format.js';
import { describePeriod, periodOf } from '../../../../core/period.js';
import { counted } from '../../../../core/quantities.js';
import { PIECE_BYTES, savePiece } from '../../../../io/text-pieces.js';
import { chooseNetwork, networkOfIndex } from '../../network.js';
import type { EventWork } from '../events/decode.js';
import { MESSAGE } from '../events/event.js';
import { eventTables } from '../events/plan.js';
import { indexIn } from './client.js';
import { EventScroll } from './scroll.js';

/** Each piece is a source of its own, so that a long download keeps what it has when it is stopped. */
async function* tasksOf(
  index: InputFile,
  network: string | undefined,
  context: PlanContext,
): AsyncGenerator<Task<EventWork>> {
  const period = periodOf(context.options);
  const scroll = new EventScroll(index.location, period, context.signal);
  const work = { shape: 'lines' as const, period, network, isFromIndex: true };
  let [pages, bytes]: [Buffer[], number] = [[], 0];

  function takeTask(): Promise<Task<EventWork>> {
    const piece = { bytes: Buffer.concat(pages), line: 1, isLast: true };
    [pages, bytes] = [[], 0];
    return savePiece(index.name, piece, work, context);
  }

  for await (const hits of scroll.pages()) {
    if (context.isDryRun) break;
    const page = Buffer.from(hits.map((hit) => `${JSON.stringify(hit)}\n`).join(''));
    pages.push(page);
    bytes += page.length;
    if (bytes >= PIECE_BYTES) yield await takeTask();
  }
  if (bytes > 0) yield await takeTask();
  if (scroll.total === 0 || context.isDryRun) {
    const found = `the index has ${counted(scroll.total ?? 0, `${MESSAGE} event`)} ${describePeriod(period)}`;
    context.warn(`${found.trim()}.`, { file: index.name });
  }
}

async function networkOf(
  { location }: InputFile,
  { options, signal }: PlanContext,
): Promise<string | undefined> {
  const named = networkOfIndex(indexIn(new URL(location)).index);
  if (named !== undefined || options.network !== undefined) return named;
  // The URL may have an alias or a pattern. A hit has the real name.
  for await (const [hit] of new EventScroll(location, periodOf(options), signal, 1).pages()) {
    return networkOfIndex(hit?._index);
  }
  return undefined;
}

export async function planIndexes(
  indexes: readonly InputFile[],
  context: PlanContext,
): Promise<Plan<EventWork>> {
  const tables = eventTables(context);
  const named = await Promise.all(indexes.map((index) => networkOf(index, context)));
  const network = chooseNetwork(context, named);
  async function* steps(): AsyncGenerator<Task<EventWork>> {
    for (const index of indexes) yield* tasksOf(index, network, context);
  }
  return { tables, bytes: 0, steps: steps() };
}
