import type { InputFile } from '../../../../../core/format.js';
import { openContent } from '../../../../../io/input-file.js';

const CHUNK_BYTES = 1024 * 1024;
const PAGE_BYTES = 4096;

/**
 * The offset after a file's last byte that is not zero. A node preallocates 16 MB of zeros, which are not scrambled, and
 * comparing them is many times as fast as searching them for records.
 */
export async function writtenEnd(file: InputFile): Promise<number> {
  const source = await openContent(file);
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  const zeros = Buffer.alloc(PAGE_BYTES);
  try {
    for (let end = file.size; end > 0; end -= CHUNK_BYTES) {
      const start = Math.max(0, end - CHUNK_BYTES);
      let length = await source.read(chunk.subarray(0, end - start), start);
      while (length >= PAGE_BYTES && zeros.compare(chunk, length - PAGE_BYTES, length) === 0)
        length -= PAGE_BYTES;
      while (length > 0 && chunk[length - 1] === 0) length--;
      if (length > 0) return start + length;
    }
    return 0;
  } finally {
    await source.close();
  }
}
