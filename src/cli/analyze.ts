import { writeFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import { ChainarrowError } from '../core/error.js';
import type { AnalysisInfo, AnalysisResult, AnalyzeOptions, Dataset, WriteOptions } from '../index.js';
import { writeWhole } from '../io/whole-file.js';
import type { EngineOptions } from '../query/options.js';
import { positiveInteger } from './arguments.js';
import { addDeclaredFlags, loadAnalysisOwners } from './declared-flags.js';
import { interruptSignal } from './exit.js';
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
  const [{ from }, { Table, Utf8, vectorFromArray }] = await Promise.all([
    import('../index.js'),
    import('apache-arrow'),
  ]);
  const fields = ['name', 'title', 'method', 'lacks'] as const;
  const columns = fields.map(
    (field) =>
      [
        field,
        vectorFromArray(
          analyses.map((it) => it[field]),
          new Utf8(),
        ),
      ] as const,
  );
  await from(new Table(Object.fromEntries(columns))).write(flags.out ?? process.stdout, options);
}

async function writeChart(result: AnalysisResult, file: string): Promise<void> {
  const isSpec = extname(file).toLowerCase() === '.json';
  const content = isSpec ? JSON.stringify(result.chartSpec(), null, 2) : await result.chartSvg();
  await writeWhole(file, (path) => writeFile(path, `${content}\n`));
}

async function run(
  folder: string,
  name: string | undefined,
  flags: Flags,
  declared: string[],
): Promise<void> {
  const asked = Object.fromEntries(
    Object.entries(flags).filter(([flag]) => ['limit', ...declared].includes(flag)),
  );
  const idle = name === undefined && [...Object.keys(asked), 'chart'].find((flag) => flag in flags);
  if (idle) {
    const reason = `--${idle} needs the name of an analysis. Leave it out to list them.`;
    throw new ChainarrowError('INVALID_OPTION', reason);
  }
  checkTargets(folder, flags.out, flags.chart);
  const signal = interruptSignal();
  const options = { ...writeOptions(flags), signal };
  const { openDataset } = await import('../library/dataset.js');
  const dataset = await openDataset(folder, engineOptions(flags));
  try {
    if (name === undefined) return await list(dataset, flags, options);
    const result = await dataset.analyze(name, { ...asked, signal });
    if (flags.chart !== undefined) await writeChart(result, flags.chart);
    await result.write(flags.out ?? process.stdout, options);
    for (const note of result.notes) printNote(note);
  } finally {
    await dataset.close();
  }
}

export async function addAnalyze(program: Command, isAsked: boolean): Promise<void> {
  const command = program
    .command('analyze')
    .description('run a ready analysis, or list those that a dataset allows')
    .argument('<dir>', 'folder of the dataset')
    .argument('[name]', 'the analysis; leave it out to list them')
    .option('--limit <n>', 'keep the first rows (default: 10 for top-*, else all)', positiveInteger)
    .option('--chart <file>', 'also draw the chart: FILE.svg, or FILE.json for Vega-Lite', chartFile)
    .addHelpText('after', EXAMPLES);
  const owners = isAsked ? Object.values(await loadAnalysisOwners()).flat() : [];
  const declared = addDeclaredFlags(command, owners);
  addEngineFlags(addOutputFlags(command)).action((folder, name, flags) => run(folder, name, flags, declared));
}
