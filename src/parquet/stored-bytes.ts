import { openAsBlob } from 'node:fs';
import { parquetWasm } from './wasm.js';

/** The bytes that each top-level column takes in a Parquet file, from its footer. */
export async function storedBytesOf(path: string): Promise<Map<string, number>> {
  const file = await parquetWasm().ParquetFile.fromFile(await openAsBlob(path));
  const metadata = file.metadata();
  const sizes = new Map<string, number>();
  for (const group of metadata.rowGroups()) {
    for (const chunk of group.columns()) {
      const [name] = chunk.columnPath();
      sizes.set(name, (sizes.get(name) ?? 0) + chunk.compressedSize());
      chunk.free();
    }
    group.free();
  }
  metadata.free();
  file.free();
  return sizes;
}
