import type { Chain } from '../core/chain.js';
import { checkLocalPath, explainSystemError, throwIfAborted } from '../core/error.js';
import { DatasetWriter, inspectTarget } from '../dataset/writer.js';
import { Conversion } from './conversion.js';
import { findInputs, refuseOutputInsideInput } from './inputs.js';
import type { Executor } from './job.js';
import type { ConvertOptions, Input } from './options.js';
import { withRemembered } from './remembered.js';
import { Run } from './run.js';
import { Scratch } from './scratch.js';
import { type ConvertSummary, Tally } from './tally.js';

/** `convert` with the jobs run by `executor`, which it closes. */
export async function convertOn(
  chains: readonly Chain[],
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
    writer = options.dryRun ? undefined : await DatasetWriter.open(out, chains);
    // Unpacked input can be as large as the output, so it goes on the same disk.
    scratch = new Scratch(writer?.stagingFolder);
    const manifest = writer ? writer.manifest : await inspectTarget(out);
    const settled = withRemembered(chains, options, manifest);
    const inputs = await findInputs(chains, input, settled, scratch, tally);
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
