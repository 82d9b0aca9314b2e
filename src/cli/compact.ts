import type { Command } from 'commander';
import { ChainarrowError } from '../core/error.js';
import { counted, formatBytes, formatDuration } from '../core/quantities.js';
import type { CompactSummary } from '../index.js';
import { interruptSignal } from './exit.js';
import { ProgressMeter } from './progress.js';
import { printable, printJson } from './text.js';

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
  const signal = interruptSignal();
  const { compactDataset } = await import('../library/compact.js');
  const meter = new ProgressMeter();
  try {
    const summary = await compactDataset(folder, {
      signal,
      onProgress: ({ bytes, totalBytes }) => meter.update('compacting', bytes, totalBytes),
      onWarning: (message) => meter.warn(message),
    }).finally(() => meter.clear());
    if (json) printJson(summary);
    else console.log(printable(summaryLines(summary, folder).join('\n')));
  } catch (error) {
    if (!signal.aborted) throw error;
    throw new ChainarrowError(
      'ABORTED',
      'Stopped. No row has changed, and the same command finishes the rest.',
    );
  }
}

export function addCompact(program: Command): void {
  program
    .command('compact')
    .description("join a dataset's small parts, and bring old parts to the present columns")
    .argument('<dir>', 'folder of the dataset')
    .option('--json', 'print the summary as JSON')
    .action(run);
}
