import type { Command } from 'commander';
import { counted, formatBytes, formatDuration } from '../core/quantities.js';
import type { CompactSummary } from '../index.js';
import { datasetCommand } from './arguments.js';
import { withProgress } from './progress.js';
import { printJson, printLines } from './text.js';

const STOPPED = 'Stopped. No row has changed, and the same command finishes the rest.';

function summaryLines(
  { before, after, widened, commits, seconds }: CompactSummary,
  folder: string,
): string[] {
  const [from, to] = [before, after].map(
    ({ parts, bytes }) => `${counted(parts, 'part')} (${formatBytes(bytes)})`,
  );
  if (commits === 0) return [`Nothing to compact in ${folder}: ${from}.`];
  return [
    `Compacted ${folder} from ${from} to ${to} in ${formatDuration(seconds)}.`,
    ...(widened > 0 ? [`Brought ${counted(widened, 'part')} to the present columns.`] : []),
  ];
}

async function run(folder: string, { json }: { json?: boolean }): Promise<void> {
  const summary = await withProgress(async (meter, signal) => {
    const { compactDataset } = await import('../library/compact.js');
    return compactDataset(folder, {
      signal,
      onProgress: ({ bytes, totalBytes }) => meter.update('compacting', bytes, totalBytes),
      onWarning: (message) => meter.warn(message),
    });
  }, STOPPED);
  if (json) printJson(summary);
  else printLines(summaryLines(summary, folder));
}

export function addCompact(program: Command): void {
  datasetCommand(
    program,
    'compact',
    "join a dataset's small parts, and bring old parts to the present columns",
  )
    .option('--json', 'print the summary as JSON')
    .action(run);
}
