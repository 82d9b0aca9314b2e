import { rm } from 'node:fs/promises';
import type { ExistingBlocks } from '../core/blocks.js';
import { type Chain, UNKNOWN_NETWORK } from '../core/chain.js';
import { optionsOf } from '../core/columns/variants.js';
import { ChainarrowError, fromProblem, throwIfAborted } from '../core/error.js';
import type { Format, Plan, PlanContext, Task } from '../core/format.js';
import { pickOptions } from '../core/options.js';
import { describePeriod, periodOf } from '../core/period.js';
import type { Staging } from '../dataset/staging.js';
import type { Inputs } from './inputs.js';
import type { Executor, JobResult } from './job.js';
import type { ConvertOptions } from './options.js';
import { type Finished, finishInOrder } from './schedule.js';
import type { Scratch } from './scratch.js';
import type { Tally } from './tally.js';

const SMALL_PLAN_BYTES = 1024 * 1024;

export const NO_EXISTING_BLOCKS: ExistingBlocks = {
  segments: [],
  blocksOf: async () => [],
  valuesOf: async () => new Set(),
};

/** Tables that a dataset already has are always filled too, so that they stay in step with each other. */
export function chooseTables(
  chain: Chain,
  asked?: readonly string[],
  existing: readonly string[] = [],
): string[] {
  const names = chain.tables.map(({ name }) => name);
  const unknown = asked?.find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const reason = `${chain.name} has no table "${unknown}". Its tables are ${names.join(', ')}.`;
    throw new ChainarrowError('INVALID_OPTION', reason);
  }
  const usual = chain.tables.filter((table) => !table.onRequest).map(({ name }) => name);
  const wanted = asked ?? usual;
  return names.filter((name) => wanted.includes(name) || existing.includes(name));
}

/** What `convert` and `readTables` share: planning the inputs, and taking the plans through an executor. */
export class Run {
  network?: string;

  constructor(
    readonly chain: Chain,
    private readonly options: ConvertOptions,
    private readonly scratch: Scratch,
    private readonly tally: Tally,
  ) {}

  async plan(
    { format, files }: Inputs['groups'][number],
    tables: readonly string[],
    existing: ExistingBlocks,
  ): Promise<Plan> {
    const { options, scratch, tally } = this;
    const context: PlanContext = {
      options,
      tables,
      existing,
      isDryRun: options.dryRun,
      signal: options.signal,
      scratchPath: () => scratch.newPath(),
      useNetwork: (network) => this.useNetwork(network, existing.network ?? this.network),
      warn: (message, place) => tally.warn(message, place),
      damaged: (error) => tally.damaged(error),
      scanned: (bytes) => tally.scanned(bytes),
      fetched: (blocks, total) => tally.fetched(blocks, total),
      leftOut: (why, blocks) => {
        tally.blocks[why] += blocks;
      },
      staleBlock: (hash) => tally.staleBlock(hash),
    };
    tally.beginStage(
      'scanning',
      files.reduce((total, file) => total + file.size, 0),
    );
    const plan = await format.plan(files, context);
    throwIfAborted(options.signal);
    for (const table of plan.tables) tally.rows[table] ??= 0;
    tally.beginStage('converting', plan.bytes);
    return plan;
  }

  /** A task that met damage is yielded with the blocks before it, and then the damage is thrown. */
  async *execute(
    format: Format,
    plan: Plan,
    executor: Executor,
    staging?: Staging,
  ): AsyncGenerator<Finished> {
    const { signal, skipDamaged = false } = this.options;
    const tableOptions = pickOptions(this.options, this.chain.tables.flatMap(optionsOf));
    const run = async (task: Task): Promise<JobResult> => {
      const { work, tables } = task;
      const job = {
        chain: this.chain.name,
        format: format.name,
        work,
        tables,
        tableOptions,
        skipDamaged,
        staging,
        isSmall: plan.bytes > 0 && plan.bytes <= SMALL_PLAN_BYTES && task.bytes <= plan.bytes,
      };
      const result = await executor.run(job);
      await this.release(task);
      return result;
    };
    // Parts wait on disk, so workers may run well ahead of a slow task. Record batches wait in memory.
    const ahead = staging ? executor.concurrency * 2 : executor.concurrency + 1;
    const stop = (): void => void executor.close();
    signal?.addEventListener('abort', stop);
    try {
      throwIfAborted(signal);
      for await (const finished of finishInOrder(plan.steps, run, ahead)) {
        yield finished;
        if (finished.kind === 'task') this.count(finished.task, finished.result);
        throwIfAborted(signal);
      }
    } catch (error) {
      throwIfAborted(signal);
      throw error;
    } finally {
      signal?.removeEventListener('abort', stop);
    }
  }

  async release({ scratch = [] }: Task): Promise<void> {
    await Promise.all(scratch.map((path) => rm(path, { force: true })));
  }

  /** Throws if the range that was asked for met no block at all. */
  requireBlocksInRange(): void {
    this.requireRowsInRange();
    const { converted, alreadyHeld, outOfRange } = this.tally.blocks;
    if (outOfRange === 0 || converted + alreadyHeld + this.tally.skipped.length > 0) return;
    const { from = '', to = '' } = this.options.blocks ?? {};
    const reason = `None of the input's ${outOfRange} blocks is in the range ${from}:${to}. A --dry-run without --blocks shows its heights.`;
    throw new ChainarrowError('MISSING_DATA', reason);
  }

  private requireRowsInRange(): void {
    const { rows, rowsLeftOut, blocks } = this.tally;
    const met = [...Object.values(rows), rowsLeftOut.alreadyHeld, blocks.alreadyHeld];
    if (rowsLeftOut.outOfRange === 0 || met.some((count) => count > 0)) return;
    const { from = '', to = '' } = this.options.blocks ?? {};
    const what = this.options.blocks
      ? `rows is in the range ${from}:${to}`
      : `events is in the period ${describePeriod(periodOf(this.options))}`;
    const reason = `None of the input's ${rowsLeftOut.outOfRange} ${what}.`;
    throw new ChainarrowError('MISSING_DATA', reason);
  }

  private count(task: Task, { blocks, rows, rowsLeftOut, warnings, damaged }: JobResult): void {
    for (const { reason, ...place } of warnings) this.tally.warn(reason, place);
    for (const problem of damaged) this.tally.damaged(fromProblem(problem));
    this.tally.leaveOutRows(rowsLeftOut);
    this.tally.converted(task.bytes, blocks, rows);
  }

  private useNetwork(network: string, existing: string | undefined): void {
    if (existing !== undefined && existing !== UNKNOWN_NETWORK && existing !== network) {
      const reason = `The input is of the network ${network}, but the dataset holds ${existing}. Convert it into another folder.`;
      throw new ChainarrowError('DATASET_MISMATCH', reason);
    }
    this.network = network;
  }
}
