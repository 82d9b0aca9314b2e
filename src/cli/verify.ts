import type { Command } from 'commander';
import { counted } from '../core/quantities.js';
import { FAILURE, interruptSignal } from './exit.js';
import { ProgressMeter } from './progress.js';
import { coverageLines, printable, printJson } from './text.js';

async function run(folder: string, { json }: { json?: boolean }): Promise<void> {
  const { verifyDataset } = await import('../library/inspect.js');
  const meter = new ProgressMeter();
  const result = await verifyDataset(folder, {
    signal: interruptSignal(),
    onProgress: ({ bytes, totalBytes }) => meter.update('verifying', bytes, totalBytes),
  }).finally(() => meter.clear());

  if (!result.ok) process.exitCode = FAILURE;
  for (const problem of result.problems) console.error(`error: ${printable(problem)}`);
  if (json) return printJson(result);
  const verdict = result.ok
    ? `${folder} is intact: ${counted(result.parts, 'part')} checked against the manifest.`
    : `${folder} has ${counted(result.problems.length, 'problem')}.`;
  console.log(printable([verdict, ...coverageLines(result), ...result.notes].join('\n')));
}

export function addVerify(program: Command): void {
  program
    .command('verify')
    .description("check a dataset's parts against its manifest, and its parent links and gaps")
    .argument('<dir>', 'folder of the dataset')
    .option('--json', 'print the findings as JSON')
    .action(run);
}
