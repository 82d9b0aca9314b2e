import { type RecordBatch, RecordBatchStreamWriter } from 'apache-arrow';
import { grown } from './builder.js';

/** Fresh memory costs a page fault every 4 KB, which is more than the copy into it. So a thread keeps this. */
let borrowed = new Uint8Array(0);

class BorrowingWriter extends RecordBatchStreamWriter {
  length = 0;

  protected override _write(chunk: ArrayBufferView): this {
    const end = this.length + chunk.byteLength;
    if (end > borrowed.length) borrowed = grown(borrowed, end);
    borrowed.set(new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength), this.length);
    this.length = end;
    return this;
  }
}

/** An Arrow IPC stream that is valid until the next call. */
export function toBorrowedIpc(batches: Iterable<RecordBatch>): Uint8Array {
  const writer = new BorrowingWriter({ autoDestroy: false });
  for (const batch of batches) writer.write(batch);
  writer.finish();
  return borrowed.subarray(0, writer.length);
}

/** An Arrow IPC stream in memory of its own. */
export function toIpc(batches: Iterable<RecordBatch>): Uint8Array {
  return toBorrowedIpc(batches).slice();
}
