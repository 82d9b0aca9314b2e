import { RecordBatchFileWriter } from 'apache-arrow';
import type { RowStream } from '../engine.js';
import { recordBatches } from './to-arrow.js';

/** Hands its bytes over as they come. The writer's own queue would hold the whole file when the reader is slow. */
class PieceWriter extends RecordBatchFileWriter {
  readonly pieces: Uint8Array[] = [];

  protected override _write(bytes: ArrayBufferView): this {
    this.pieces.push(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength));
    this._position += bytes.byteLength;
    return this;
  }
}

/** The Arrow IPC file format, also called Feather. */
export async function* arrowFile(rows: RowStream): AsyncGenerator<Uint8Array> {
  const writer = new PieceWriter();
  for await (const batch of recordBatches(rows)) {
    writer.write(batch);
    yield Buffer.concat(writer.pieces.splice(0));
  }
  writer.finish();
  yield Buffer.concat(writer.pieces);
}
