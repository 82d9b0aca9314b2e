import { writeFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import { writeWhole } from '../dataset/whole-file.js';
import { ChainarrowError } from '../error.js';
import type { AnalysisInfo, AnalysisResult, AnalyzeOptions, Dataset, WriteOptions } from '../index.js';
import type { EngineOptions } from '../query/options.js';
import { commaList, positiveInteger } from './arguments.js';
import { interruptSignal } from './exit.js';
import { addPeriodFlags } from './period.js';
import {
  addEngineFlags,
  addOutputFlags,
  checkTargets,
  engineOptions,
  type OutputFlags,
  printNote,
  writeOptions,
} from './results.js';
import { alignColumns, printable } from './text.js';

const EXAMPLES = `
Tables show ETH, gwei and BTC. The other formats keep wei and satoshis.

Examples:
  chainarrow analyze eth
  chainarrow analyze eth top-contracts --limit 20 --chart contracts.svg
  chainarrow analyze btc value-per-month --out value.csv
  chainarrow analyze eth data-overhead --table transactions --columns r,s,v
  chainarrow analyze algo neighbours --host relay-1 --since 2024-03-01`;

type Flags = OutputFlags & EngineOptions & AnalyzeOptions & { chart?: string };

/** Those that only a named analysis has a use for. */
const ANALYSIS_FLAGS = [
  'limit',
  'table',
  'columns',
  'host',
  'threshold',
  'rounds',
  'since',
  'until',
] as const;

function chartFile(file: string): string {
  if (['.svg', '.json'].includes(extname(file).toLowerCase())) return file;
  throw new InvalidArgumentError('It must end in .svg, or in .json for the Vega-Lite specification.');
}

function listLines(analyses: readonly AnalysisInfo[]): string[] {
  const ready = analyses.filter(({ lacks }) => lacks === null);
  const reasons = new Set(analyses.flatMap(({ lacks }) => lacks ?? []));
  const blocked = [...reasons].flatMap((reason) => {
    const names = analyses.filter(({ lacks }) => lacks === reason).map(({ name }) => name);
    return ['', `Cannot run: ${names.join(', ')}`, `  ${reason}`];
  });
  const lines = alignColumns(ready.map(({ name, title }) => [name, title]));
  return [...(lines.length > 0 ? lines : ['This dataset allows no analysis yet.']), ...blocked];
}

async function list(dataset: Dataset, flags: Flags, options: WriteOptions): Promise<void> {
  const analyses = await dataset.analyses();
  if (options.format === 'table' && flags.out === undefined) {
    return console.log(printable(listLines(analyses).join('\n')));
  }
  const { listAsQuery } = await import('../analyses/run.js');
  await listAsQuery(analyses).write(flags.out ?? process.stdout, options);
}

async function writeChart(result: AnalysisResult, file: string): Promise<void> {
  const isSpec = extname(file).toLowerCase() === '.json';
  const content = isSpec ? JSON.stringify(result.chartSpec(), null, 2) : await result.chartSvg();
  await writeWhole(file, (path) => writeFile(path, `${content}\n`));
}

async function run(folder: string, name: string | undefined, flags: Flags): Promise<void> {
  const idle = name === undefined && [...ANALYSIS_FLAGS, 'chart' as const].find((flag) => flag in flags);
  if (idle) {
    const reason = `--${idle} needs the name of an analysis. Leave it out to list them.`;
    throw new ChainarrowError('INVALID_OPTION', reason);
  }
  checkTargets(folder, flags.out, flags.chart);
  const signal = interruptSignal();
  const options = { ...writeOptions(flags), signal };
  const { openDataset } = await import('../open.js');
  const dataset = await openDataset(folder, engineOptions(flags));
  try {
    if (name === undefined) return await list(dataset, flags, options);
    const asked = Object.fromEntries(ANALYSIS_FLAGS.map((flag) => [flag, flags[flag]]));
    const result = await dataset.analyze(name, { ...asked, signal });
    if (flags.chart !== undefined) await writeChart(result, flags.chart);
    await result.write(flags.out ?? process.stdout, options);
    for (const note of result.notes) printNote(note);
  } finally {
    await dataset.close();
  }
}

export function addAnalyze(program: Command): void {
  const command = program
    .command('analyze')
    .description('run a ready analysis, or list those that a dataset allows')
    .argument('<dir>', 'folder of the dataset')
    .argument('[name]', 'the analysis; leave it out to list them')
    .option('--limit <n>', 'keep the first rows (default: 10 for top-*, else all)', positiveInteger)
    .option('--chart <file>', 'also draw the chart: FILE.svg, or FILE.json for Vega-Lite', chartFile)
    .option('--table <name>', 'data-overhead: the table to measure (default: blocks)')
    .option('--columns <a,b>', 'data-overhead: the columns to count as droppable', commaList)
    .option('--host <host>', 'neighbours: the host, or its id or name alone')
    .option(
      '--threshold <seconds>',
      'connection-durations: short-lived under this (default: 600)',
      positiveInteger,
    )
    .option('--rounds <n>', 'pagerank: stop after this many (default: at convergence)', positiveInteger)
    .addHelpText('after', EXAMPLES)
    .action(run);
  addEngineFlags(addOutputFlags(addPeriodFlags(command)));
}
