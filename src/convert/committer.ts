import type { Draft } from '../dataset/draft.js';
import type { DatasetWriter } from '../dataset/writer.js';

const MIN_INTERVAL_MS = 500;
/** The manifest grows with the dataset, so commits are spaced to keep them to this share of a run. */
const MAX_SHARE_OF_TIME = 0.02;

/** Decides when a draft is committed. */
export class Committer {
  /** While set, nothing is committed: the draft has changes that stand only if the input that follows is accepted. */
  isProvisional = false;
  private nextAt = 0;
  private hasFailed = false;

  constructor(
    private readonly writer: DatasetWriter,
    private readonly draft: Draft,
    /** Runs before each commit, and may still change the draft. */
    private readonly settle: () => Promise<void>,
  ) {}

  /** After a failed commit some staged files have moved, so the draft cannot be tried again. */
  async now(): Promise<void> {
    if (!this.draft.hasChanges || this.hasFailed || this.isProvisional) return;
    this.hasFailed = true;
    await this.settle();
    const contents = await this.draft.toCommit();
    if (contents) await this.writer.commit(contents);
    this.hasFailed = false;
    this.draft.hasChanges = !contents;
  }

  async ifDue(): Promise<void> {
    const start = performance.now();
    if (start < this.nextAt || this.isProvisional) return;
    await this.now();
    this.nextAt = start + Math.max(MIN_INTERVAL_MS, (performance.now() - start) / MAX_SHARE_OF_TIME);
  }
}
