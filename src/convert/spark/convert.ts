import { resolve } from 'node:path';
import type { Chain } from '../../core/chain.js';
import { checkLocalPath } from '../../core/error.js';
import { misspelling } from '../../core/local-path.js';
import { schemeOf } from '../../io/url.js';
import { convertOn } from '../convert.js';
import { type ConvertOptions, checkConvertOptions } from '../options.js';
import type { ConvertSummary } from '../tally.js';
import { SparkExecutor } from './executor.js';
import { openSocket } from './messages.js';

/** `convert`, in a process that spark/convert.py started. `workers` is the number of Spark tasks at a time. */
export async function convertOnSpark(
  chains: readonly Chain[],
  inputs: string[],
  out: string,
  options: ConvertOptions,
): Promise<ConvertSummary> {
  checkLocalPath(out, 'folder');
  const checked = checkConvertOptions(chains, options);
  const executor = new SparkExecutor(openSocket(), checked.workers);
  const stop = (): void => void executor.close();
  checked.signal?.addEventListener('abort', stop);
  try {
    if (!checked.dryRun) await executor.start();
    // Executors have working folders of their own.
    const paths = inputs.map((input) => (schemeOf(input) || misspelling(input) ? input : resolve(input)));
    return await convertOn(chains, executor, paths, out, checked);
  } finally {
    checked.signal?.removeEventListener('abort', stop);
    stop();
  }
}
