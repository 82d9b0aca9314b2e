import { resolve } from 'node:path';
import type { Command } from 'commander';
import type { OpenOptions, ReportOptions } from '../index.js';
import { datasetCommand } from './arguments.js';
import { addDeclaredFlags, loadAnalysisOwners } from './declared-flags.js';
import { FAILURE, interruptSignal } from './exit.js';
import { addEngineFlags, printNote, withDataset } from './results.js';
import { printable } from './text.js';

function run(folder: string, flags: OpenOptions & ReportOptions & { out: string }): Promise<void> {
  const { out, title, since, until } = flags;
  const signal = interruptSignal();
  const onAnalysis = process.stderr.isTTY ? (name: string) => console.error(`Running ${name}`) : undefined;
  return withDataset(folder, flags, async (dataset) => {
    const { omitted } = await dataset.report(out, { title, since, until, onAnalysis, signal });
    const lacking = omitted.filter(({ failed }) => !failed).map(({ name }) => name);
    if (lacking.length > 0)
      printNote(`the dataset lacks data for ${lacking.join(', ')}. The report says what.`);
    for (const { name, reason } of omitted.filter(({ failed }) => failed)) {
      console.error(`error: the report is without ${name}, which failed: ${printable(reason)}`);
      process.exitCode = FAILURE;
    }
    console.log(printable(resolve(out)));
  });
}

export async function addReport(program: Command, isAsked: boolean): Promise<void> {
  const command = datasetCommand(
    program,
    'report',
    'write one HTML page with every analysis that a dataset allows, and print its path',
  )
    .requiredOption('-o, --out <file>', 'the page to write, such as report.html')
    .option('--title <text>', "its heading (default: from the folder's name)")
    .action(run);
  if (isAsked) addDeclaredFlags(command, await loadAnalysisOwners(), ['since', 'until']);
  addEngineFlags(command);
}
