import { resolve } from 'node:path';
import type { Command } from 'commander';
import type { PeriodOptions } from '../core/period.js';
import type { EngineOptions } from '../query/options.js';
import { addDeclaredFlags, loadAnalysisOwners } from './declared-flags.js';
import { FAILURE, interruptSignal } from './exit.js';
import { addEngineFlags, checkTargets, engineOptions } from './results.js';
import { printable } from './text.js';

interface Flags extends EngineOptions, PeriodOptions {
  out: string;
  title?: string;
}

async function run(folder: string, flags: Flags): Promise<void> {
  checkTargets(folder, flags.out);
  const signal = interruptSignal();
  const { openDataset } = await import('../library/dataset.js');
  const dataset = await openDataset(folder, engineOptions(flags));
  try {
    const onAnalysis = process.stderr.isTTY ? (name: string) => console.error(`Running ${name}`) : undefined;
    const { title, since, until } = flags;
    const { omitted } = await dataset.report(flags.out, { title, since, until, onAnalysis, signal });
    const lacking = omitted.filter(({ failed }) => !failed).map(({ name }) => name);
    if (lacking.length > 0) {
      console.error(`note: the dataset lacks data for ${lacking.join(', ')}. The report says what.`);
    }
    for (const { name, reason } of omitted.filter(({ failed }) => failed)) {
      console.error(`error: the report is without ${name}, which failed: ${printable(reason)}`);
      process.exitCode = FAILURE;
    }
    console.log(printable(resolve(flags.out)));
  } finally {
    await dataset.close();
  }
}

export async function addReport(program: Command, isAsked: boolean): Promise<void> {
  const command = program
    .command('report')
    .description('write one HTML page with every analysis that a dataset allows, and print its path')
    .argument('<dir>', 'folder of the dataset')
    .requiredOption('-o, --out <file>', 'the page to write, such as report.html')
    .option('--title <text>', "its heading (default: from the folder's name)")
    .action(run);
  if (isAsked) addDeclaredFlags(command, (await loadAnalysisOwners()).chains);
  addEngineFlags(command);
}
