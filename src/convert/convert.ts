import { tablesOf } from '../chains.js';
import { DatasetWriter, inspectTarget } from '../dataset/writer.js';
import { ChainarrowError, checkLocalPath, explainSystemError, throwIfAborted } from '../error.js';
import { Conversion } from './conversion.js';
import { findInputs, refuseOutputInsideInput } from './inputs.js';
import type { Executor } from './job.js';
import { type ConvertOptions, checkConvertOptions, type Input, workerCount } from './options.js';
import { WorkerPool } from './pool.js';
import { withRemembered } from './remembered.js';
import { Run } from './run.js';
import { Scratch } from './scratch.js';
import { type ConvertSummary, Tally } from './tally.js';

/** `convert` with the jobs run by `executor`, which it closes. */
export async function convertOn(
  executor: Executor,
  input: Input,
  out: string,
  options: ConvertOptions,
): Promise<ConvertSummary> {
  const tally = new Tally(options);
  let writer: DatasetWriter | undefined;
  let scratch: Scratch | undefined;
  try {
    throwIfAborted(options.signal);
    checkLocalPath(out, 'folder');
    await refuseOutputInsideInput(input, out);
    writer = options.dryRun ? undefined : await DatasetWriter.open(out, tablesOf);
    // Unpacked input can be as large as the output, so it goes on the same disk.
    scratch = new Scratch(writer?.stagingFolder);
    const manifest = writer ? writer.manifest : await inspectTarget(out);
    const settled = withRemembered(options, manifest);
    const inputs = await findInputs(input, settled, scratch, tally);
    const run = new Run(inputs.chain, settled, scratch, tally);
    const conversion = new Conversion(inputs, out, manifest, settled, run, tally);
    const files = inputs.groups.flatMap((group) => group.files);
    if (writer) executor.expect?.(files.reduce((total, file) => total + file.size, 0));
    const coverage = writer ? await conversion.write(writer, executor) : await conversion.rehearse();
    return tally.summary(
      { chain: inputs.chain.name, network: run.network ?? '', dryRun: !writer, files: files.length },
      coverage,
    );
  } catch (error) {
    throw explainSystemError(error);
  } finally {
    await executor.close();
    await scratch?.remove();
    // Whatever this leaves behind, the next writer clears.
    await writer?.close().catch(() => {});
  }
}

/**
 * Converts raw blocks, or CSV and JSON exports, into the Parquet dataset `out`, or adds to it what is new. If it is
 * stopped or fails, the dataset stands at its last commit, and the same call finishes it.
 *
 * @example
 * const summary = await convert('blocks/', 'btc', { blocks: { from: 800_000 }, onProgress, signal });
 * console.log(summary.blocks.converted, summary.gaps);
 */
export async function convert(
  input: Input,
  out: string,
  options: ConvertOptions = {},
): Promise<ConvertSummary> {
  if (typeof out !== 'string' || out === '') {
    throw new ChainarrowError('INVALID_OPTION', 'The output must be the path of a folder.');
  }
  const checked = checkConvertOptions(options);
  return convertOn(new WorkerPool(workerCount(checked)), input, out, checked);
}
