// The command line behind spark/convert.py: convert's own, with the decoding done by Spark.

import { Command } from 'commander';
import { CHAINS } from './chains/index.js';
import { defineConvert } from './cli/convert.js';
import { addDeclaredFlags } from './cli/declared-flags.js';
import { exitFor } from './cli/exit.js';

const EXAMPLE = `
Here --workers is the number of Spark tasks at a time (default: the cluster's cores).

Example:
  spark-submit --master spark://host:7077 convert.py /shared/blocks --out /shared/btc`;

const command = new Command('spark-submit convert.py')
  .showHelpAfterError('(add --help for the usage)')
  .exitOverride();

/** spark-submit merges stderr into stdout, where other lines would spoil the JSON. It holds the warnings too. */
const SILENT = { onProgress: undefined, onWarning: undefined };

defineConvert(command, async () => {
  const { convertOnSpark } = await import('./convert/spark/convert.js');
  return (inputs, out, options) =>
    convertOnSpark(CHAINS, inputs, out, { ...options, ...(command.opts().json && SILENT) });
}).addHelpText('after', EXAMPLE);
addDeclaredFlags(command, CHAINS);

command.parseAsync().catch((error: unknown) => {
  process.exitCode = exitFor(error);
});
