import { ChainarrowError } from '../../../../core/error.js';
import type { InputFile, Plan, PlanContext, Task } from '../../../../core/format.js';
import { periodOf } from '../../../../core/period.js';
import { formatCount } from '../../../../core/quantities.js';
import { jsonCutter } from '../../../../io/json.js';
import { countLines } from '../../../../io/text.js';
import { type Cutter, pieceTasks } from '../../../../io/text-pieces.js';
import { chooseNetwork } from '../../network.js';
import { locations } from '../../tables.js';
import type { EventWork } from './decode.js';
import { NODE_LOG } from './event.js';
import type { EventLayout } from './layout.js';

interface Source {
  file: InputFile;
  layout: EventLayout;
}

/** The tables that a plan for events fills, from files or from an index. */
export function eventTables({ tables, options }: PlanContext): string[] {
  if (!options.blocks) return tables.filter((name) => name !== locations.name);
  const reason = 'Algorand telemetry has no blocks. Choose events with --since and --until.';
  throw new ChainarrowError('INVALID_OPTION', reason);
}

async function* tasksOf(
  sources: readonly Source[],
  network: string | undefined,
  context: PlanContext,
): AsyncGenerator<Task<EventWork>> {
  const period = periodOf(context.options);
  let [savedHits, foundHits] = [0, 0];
  for (const { file, layout } of sources) {
    const { shape, response } = layout;
    // The cutter gives each hit a line of its own.
    const countingHits: Cutter = async function* (...input) {
      for await (const piece of jsonCutter(shape)(...input)) {
        savedHits += countLines(piece.bytes);
        yield piece;
      }
    };
    if (response?.isPartial) {
      context.warn('this search timed out or failed on some shards, so it lacks events.', {
        file: file.name,
      });
    }
    foundHits = Math.max(foundHits, response?.total ?? 0);
    yield* pieceTasks(file, response ? countingHits : jsonCutter(shape), { shape, period, network }, context);
  }
  if (savedHits >= foundHits || context.isDryRun) return;
  const saved = `${formatCount(savedHits)} of the ${formatCount(foundHits)} hits that it found`;
  context.warn(`The saved search has only ${saved}. Convert the index's URL to get them all.`);
}

export function planFiles(all: readonly Source[], context: PlanContext): Plan<EventWork> {
  const sources = all.filter(({ layout }) => !layout.isNodeLog);
  for (const { file } of all.filter(({ layout }) => layout.isNodeLog)) {
    if (sources.length === 0) throw new ChainarrowError('UNRECOGNISED_INPUT', NODE_LOG, { file: file.name });
    context.warn(`passed over: ${NODE_LOG}`, { file: file.name });
  }
  const named = sources.map(({ layout }) => layout.network);
  const network = chooseNetwork(context, named);
  return {
    tables: eventTables(context),
    bytes: sources.reduce((total, { file }) => total + file.size, 0),
    steps: tasksOf(sources, network, context),
  };
}
