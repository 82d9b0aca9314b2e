import { text } from 'node:stream/consumers';
import type { Command } from 'commander';
import { datasetCommand } from './arguments.js';
import { interruptSignal } from './exit.js';
import { addResultFlags, type OutputFlags, printNote, withDataset, writeOptions } from './results.js';

const EXAMPLES = `
Tables show bytes as hex text, and raw.<table> shows them as stored.

Examples:
  chainarrow query btc "show tables"
  chainarrow query btc "select month, sum(value) from outputs group by 1 order by 1"
  chainarrow query btc "from raw.outputs where month = '2024-01'" --out january.parquet`;

async function run(folder: string, sqlOrDash: string, flags: OutputFlags): Promise<void> {
  const options = writeOptions(flags);
  const sql = sqlOrDash === '-' ? await text(process.stdin) : sqlOrDash;
  const signal = interruptSignal();
  await withDataset(folder, flags, async (dataset) => {
    await dataset.query(sql).write(flags.out ?? process.stdout, { ...options, signal, onNote: printNote });
  });
}

export function addQuery(program: Command): void {
  const command = datasetCommand(program, 'query', 'run SQL on a dataset')
    .argument('<sql>', "in DuckDB's dialect (with --engine, Spark's), or - to read it from standard input")
    .addHelpText('after', EXAMPLES)
    .action(run);
  addResultFlags(command);

  // SQL that opens with a comment line looks like a flag, until it has a space in front.
  const parseOptions = command.parseOptions.bind(command);
  command.parseOptions = (words) => parseOptions(words.map((word) => word.replace(/^(?=--.*\r?\n)/, ' ')));
}
