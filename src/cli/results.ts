// The flags and the printing that every command with a result shares.
import { type Command, Option } from 'commander';
import { ChainarrowError } from '../core/error.js';
import { chooseFormat, FORMATS, type ResultFormat } from '../core/result-formats.js';
import type { Dataset, OpenOptions, WriteOptions } from '../index.js';
import { positiveInteger } from './arguments.js';
import { printable } from './text.js';

const TERMINAL_ROWS = 100;
const TERMINAL_CELL_LENGTH = 160;

export interface OutputFlags extends OpenOptions {
  format?: ResultFormat;
  out?: string;
  maxRows?: number;
}

/** Where the result goes, and the engine that makes it. */
export function addResultFlags(command: Command): Command {
  const format = new Option('-f, --format <format>', 'default: by the extension of --out, else table');
  command
    .addOption(format.choices(FORMATS))
    .option('-o, --out <file>', 'write to this file, whole or not at all')
    .option(
      '--max-rows <n>',
      `rows in a table (default: ${TERMINAL_ROWS} on a terminal, else all)`,
      positiveInteger,
    );
  return addEngineFlags(command);
}

export function addEngineFlags(command: Command): Command {
  return command
    .option(
      '--engine <url>',
      'run on Spark: sc://host:15002, or sc://host:443/;token=... (default: on this machine)',
    )
    .option(
      '--memory-limit <size>',
      'such as 2GB; beyond it the query spills to disk (default: 80% of memory)',
    )
    .option('--spill-folder <dir>', "where to spill (default: the system's temporary folder)")
    .option('--threads <n>', 'default: one for each core', positiveInteger);
}

/** Opens the dataset as the engine flags say, for as long as `use` runs. */
export async function withDataset(
  folder: string,
  { engine, memoryLimit, spillFolder, threads }: OpenOptions,
  use: (dataset: Dataset) => Promise<void>,
): Promise<void> {
  const { openDataset } = await import('../library/dataset.js');
  const dataset = await openDataset(folder, { engine, memoryLimit, spillFolder, threads });
  await use(dataset).finally(() => dataset.close());
}

/** What to write a result with. It checks the flags, so call it before the query runs. */
export function writeOptions({ format: asked, out, maxRows }: OutputFlags): WriteOptions {
  const format = chooseFormat(asked, out);
  if (maxRows !== undefined && format !== 'table') {
    throw new ChainarrowError(
      'INVALID_OPTION',
      `--max-rows is for tables. To write less ${format}, limit the query.`,
    );
  }
  if (out !== undefined || !process.stdout.isTTY) return { format, maxRows };
  if (format === 'parquet' || format === 'arrow') {
    const reason = `The ${format} format is binary, which a terminal cannot show. Give --out FILE, or use a pipe.`;
    throw new ChainarrowError('INVALID_OPTION', reason);
  }
  return { format, maxRows: maxRows ?? TERMINAL_ROWS, maxCellLength: TERMINAL_CELL_LENGTH };
}

export function printNote(note: string): void {
  console.error(`note: ${printable(note)}`);
}
