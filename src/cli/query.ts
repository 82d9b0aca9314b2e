import { text } from 'node:stream/consumers';
import type { Command } from 'commander';
import type { EngineOptions } from '../query/options.js';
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

const EXAMPLES = `
Tables show bytes as hex text, and raw.<table> shows them as stored.

Examples:
  chainarrow query btc "show tables"
  chainarrow query btc "select month, sum(value) from outputs group by 1 order by 1"
  chainarrow query btc "from raw.outputs where month = '2024-01'" --out january.parquet`;

async function run(folder: string, sqlOrDash: string, flags: OutputFlags & EngineOptions): Promise<void> {
  checkTargets(folder, flags.out);
  const options = writeOptions(flags);
  const sql = sqlOrDash === '-' ? await text(process.stdin) : sqlOrDash;
  const signal = interruptSignal();
  const { openDataset } = await import('../library/dataset.js');
  const dataset = await openDataset(folder, engineOptions(flags));
  try {
    await dataset.query(sql).write(flags.out ?? process.stdout, { ...options, signal, onNote: printNote });
  } finally {
    await dataset.close();
  }
}

export function addQuery(program: Command): void {
  const command = program
    .command('query')
    .description('run SQL on a dataset')
    .argument('<dir>', 'folder of the dataset')
    .argument('<sql>', "in DuckDB's dialect (with --engine, Spark's), or - to read it from standard input")
    .addHelpText('after', EXAMPLES)
    .action(run);
  addEngineFlags(addOutputFlags(command));

  // SQL that opens with a comment line looks like a flag, until it has a space in front.
  const parseOptions = command.parseOptions.bind(command);
  command.parseOptions = (words) => parseOptions(words.map((word) => word.replace(/^(?=--.*\r?\n)/, ' ')));
}
