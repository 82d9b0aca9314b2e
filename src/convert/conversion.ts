import { resolve } from 'node:path';
import type { Coverage, Run as LinkedRun } from '../core/blocks.js';
import type { TableDeclaration } from '../core/columns/table.js';
import { tablesWith } from '../core/columns/variants.js';
import type { Plan } from '../core/format.js';
import { allOptions } from '../core/options.js';
import { DatasetCoverage } from '../dataset/coverage.js';
import { Draft } from '../dataset/draft.js';
import type { Manifest, Part } from '../dataset/manifest.js';
import { MISSING_PART_ADVICE } from '../dataset/missing-parts.js';
import { coverageOf } from '../dataset/runs.js';
import type { Staging } from '../dataset/staging.js';
import type { Contents, DatasetWriter } from '../dataset/writer.js';
import { Committer } from './committer.js';
import { ImportedRows } from './imported-rows.js';
import type { Inputs } from './inputs.js';
import type { Executor } from './job.js';
import type { ConvertOptions } from './options.js';
import { idleFlags, refuseMismatch, rememberedOf } from './remembered.js';
import { chooseTables, type Run } from './run.js';
import type { Finished } from './schedule.js';
import type { Tally } from './tally.js';

/** One run of `convert`, from its recognised inputs on. */
export class Conversion {
  private readonly draft: Draft;
  private readonly tables: string[];
  private readonly declarations: TableDeclaration[];

  constructor(
    private readonly inputs: Inputs,
    private readonly out: string,
    manifest: Manifest | undefined,
    private readonly options: ConvertOptions,
    private readonly run: Run,
    private readonly tally: Tally,
  ) {
    if (manifest) refuseMismatch(inputs.chains, inputs.chain, manifest, options, out);
    this.declarations = tablesWith(inputs.chain.tables, options);
    this.draft = new Draft(out, inputs.chain.name, manifest);
    // A first run that failed at once binds the next one to nothing.
    const existing = this.draft.isEmpty ? [] : manifest?.tables;
    this.tables = chooseTables(inputs.chain, options.tables ?? manifest?.options.tables, existing);
    for (const flag of idleFlags(inputs.chains, inputs.chain, this.tables, options)) {
      tally.warn(
        `${flag} changes none of the tables being written. "chainarrow schema" shows which it does.`,
      );
    }
  }

  async rehearse(): Promise<Coverage> {
    const runs: LinkedRun[] = [];
    for (const group of this.inputs.groups) {
      const plan = await this.run.plan(group, this.tables, this.draft.existing());
      for await (const step of plan.steps) {
        if (step.kind === 'revision') {
          this.tally.blocks.removed += await this.draft.revise(step, this.declarations);
          continue;
        }
        for (const run of step.runs ?? []) runs.push(run);
        this.tally.converted(step.bytes, step.blocks, {});
        await this.run.release(step);
        await this.tally.yieldToSignals();
      }
    }
    this.run.requireBlocksInRange();
    this.warnOfMissingParts();
    return coverageOf(runs);
  }

  async write(writer: DatasetWriter, executor: Executor): Promise<Coverage> {
    const { draft, options, tally } = this;
    const staging = {
      folder: resolve(writer.stagingFolder),
      compression: options.compression ?? draft.contents.options.compression,
    };
    const loose = new ImportedRows(draft, {
      folder: this.out,
      staging,
      tables: this.declarations,
      options,
      tally,
    });
    try {
      await loose.open(hasImportedRows(this.inputs));
      return await this.writeGroups(writer, executor, staging, loose);
    } finally {
      await loose.close();
    }
  }

  private async writeGroups(
    writer: DatasetWriter,
    executor: Executor,
    staging: Staging,
    loose: ImportedRows,
  ): Promise<Coverage> {
    const { draft, run, tally } = this;
    const committer = new Committer(writer, draft, () => loose.settle());
    for (const group of this.inputs.groups) {
      const plan = await run.plan(group, this.tables, draft.existing());
      if (plan.bytes === 0 && draft.isEmpty) run.requireBlocksInRange();
      for (const file of await writer.sweep()) {
        const reason =
          'this part came back after it had left the dataset. It was moved here, so that no row counts twice.';
        tally.warn(reason, { file });
      }
      committer.isProvisional = true;
      this.describeDataset(plan);
      try {
        for await (const finished of run.execute(group.format, plan, executor, staging)) {
          await this.take(finished, committer, staging, loose);
        }
      } catch (error) {
        // What was finished is kept if it can be. The first failure is the one to report.
        await committer.now().catch(() => {});
        throw error;
      }
      if (draft.isEmpty && group === this.inputs.groups.at(-1)) run.requireBlocksInRange();
      committer.isProvisional = false;
      await committer.now();
    }
    draft.missing.requireNoObstacle();
    this.warnOfMissingParts();
    const contents = writer.manifest ?? draft.contents;
    this.warnOfIncompleteTables(contents);
    const { ranges, gaps } = new DatasetCoverage(contents);
    return { ranges, gaps };
  }

  private async take(
    finished: Finished,
    committer: Committer,
    staging: Staging,
    loose: ImportedRows,
  ): Promise<void> {
    const { draft, declarations } = this;
    if (finished.kind === 'revision') {
      await committer.now();
      // The losing blocks go only if the input's own are accepted.
      committer.isProvisional = true;
      this.tally.blocks.removed += await draft.revise(finished, declarations, staging);
      return;
    }
    const { task, result } = finished;
    const replaced = declarations.filter(({ name }) => task.replaces?.includes(name));
    let isAccepted = result.segments.length > 0;
    if (task.source) isAccepted = await loose.add(task.source, result);
    else if (replaced.length === 0) draft.add(result);
    else {
      await committer.now();
      await draft.supersede(result, replaced, staging);
    }
    if (isAccepted) committer.isProvisional = false;
    await committer.ifDue();
  }

  private warnOfMissingParts(): void {
    const { parts, remade, emptied } = this.draft.missing;
    const warn = ([first, ...rest]: Part[], reason: string): void => {
      if (!first) return;
      const more = rest.length > 0 ? ` and ${rest.length} more` : '';
      this.tally.warn(reason, { file: `${this.out}/${first.path}${more}` });
    };
    warn(remade, 'this part is gone. Its rows were made again from the input.');
    warn(
      emptied,
      'this part is empty, and leaves the dataset. Its rows are made again, as far as the input has them.',
    );
    warn(parts, `this part is missing, and stays in the manifest. ${MISSING_PART_ADVICE}`);
  }

  private describeDataset(plan: Plan): void {
    const { contents } = this.draft;
    const { compression = contents.options.compression } = this.options;
    const isChosen = this.options.tables !== undefined || contents.options.tables !== undefined;
    this.draft.describe({
      network: this.run.network ?? contents.network,
      options: {
        ...contents.options,
        compression,
        // A log that was left behind would show other readers old rows.
        ...(this.options.delta && { delta: true }),
        tables: isChosen ? this.tables : undefined,
        ...rememberedOf({ options: allOptions(this.inputs.chains) }, this.options),
      },
      tables: this.tables.filter((table) => contents.tables.includes(table) || plan.tables.includes(table)),
    });
  }

  private warnOfIncompleteTables(contents: Contents): void {
    for (const table of this.options.tables?.filter((name) => !contents.tables.includes(name)) ?? []) {
      this.tally.warn(`${table} was not written: this input does not carry it.`);
    }
    for (const shortfall of new DatasetCoverage(contents).shortfalls().values()) this.tally.warn(shortfall);
  }
}

export function hasImportedRows({ groups }: Inputs): boolean {
  return groups.some(({ format }) => 'decodeRows' in format);
}
