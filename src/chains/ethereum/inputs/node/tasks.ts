// From fetched blocks to tasks, by way of scratch files.
import { writeFile } from 'node:fs/promises';
import type { PlanContext, Task } from '../../../../core/format.js';
import { countHeights } from '../heights.js';
import type { NodeWork } from './decode.js';
import { Follower, type Stint } from './follow.js';
import type { EthereumNode } from './node.js';

const TASK_BYTES = 24 * 1024 * 1024;
const TASK_BLOCKS = 65_536;
/** The first task is small, so that a worker starts up while the rest is fetched. */
const FIRST_TASK_MS = 250;
/** With a slow node a task ends by the clock, so that little is lost if the run is stopped. */
const MAX_TASK_MS = 30_000;

export class NodeTasks {
  private packed: Uint8Array[] = [];
  private packedBytes = 0;
  private reportedBytes = 0;
  private taskMs = FIRST_TASK_MS;
  private dueAt = performance.now() + FIRST_TASK_MS;

  constructor(
    private readonly node: EthereumNode,
    private readonly context: PlanContext,
  ) {}

  /** When fetching fails, the blocks before the failure are yielded first. */
  async *fetch(stints: Stint[]): AsyncGenerator<Task<NodeWork>> {
    const total = stints.reduce((sum, stint) => sum + countHeights(stint), 0);
    let fetched = 0;
    const onBlocks = (count: number): void => {
      fetched += count;
      this.context.fetched(fetched, total);
    };
    for (const stint of stints) {
      try {
        for await (const { packed } of new Follower(this.node, stint, onBlocks).blocks()) {
          this.packed.push(packed);
          this.packedBytes += packed.length;
          if (this.isFull()) yield* this.flush(stint);
        }
      } catch (error) {
        yield* this.flush(stint);
        throw error;
      }
      yield* this.flush(stint);
    }
  }

  /** For a dry run. Only the ends of each stint are fetched. */
  async *outline(stints: Stint[]): AsyncGenerator<Task<NodeWork>> {
    for (const stint of stints) {
      const [first, last] = await Promise.all([
        this.node.outline(stint.first),
        this.node.outline(stint.last),
      ]);
      const blocks = countHeights(stint);
      const run = { first: stint.first, blocks, parentHash: first.parentHash, lastHash: last.hash };
      yield { ...this.taskOf(stint, ''), bytes: 0, blocks, runs: [run] };
    }
  }

  private isFull(): boolean {
    return (
      this.packedBytes >= TASK_BYTES || this.packed.length >= TASK_BLOCKS || performance.now() >= this.dueAt
    );
  }

  private taskOf({ tables, replaces }: Stint, spool: string): Omit<Task<NodeWork>, 'bytes' | 'blocks'> {
    return { kind: 'task', work: { node: this.node.rpc.http.name, spool }, tables, replaces };
  }

  private async *flush(stint: Stint): AsyncGenerator<Task<NodeWork>> {
    const { packed } = this;
    if (packed.length === 0) return;
    [this.packed, this.packedBytes] = [[], 0];
    const spool = await this.context.scratchPath();
    await writeFile(spool, Buffer.concat(packed));
    const bytes = this.node.rpc.receivedBytes - this.reportedBytes;
    this.reportedBytes += bytes;
    yield { ...this.taskOf(stint, spool), bytes, blocks: packed.length, scratch: [spool] };
    this.taskMs = Math.min(this.taskMs * 2, MAX_TASK_MS);
    this.dueAt = performance.now() + this.taskMs;
  }
}
