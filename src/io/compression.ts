import { pipeline, Readable, type Transform } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { ChainarrowError } from '../core/error.js';
import type { ByteSource } from './byte-source.js';

export type InputCompression = 'gzip' | 'bzip2';

export const COMPRESSION_SIGNATURE_BYTES = 10;
const CHUNK_BYTES = 256 * 1024;
/** "BZh", a level, then the digits of pi that start a block or those of its root that end a stream. */
const BZIP2_START = /^425a683[1-9](314159265359|177245385090)/;
/** The magic, deflate, and flags with the reserved bits clear. */
const GZIP_START = /^1f8b08[01]/;

export function compressionOf(start: Buffer): InputCompression | undefined {
  const hex = start.toString('hex', 0, COMPRESSION_SIGNATURE_BYTES);
  if (GZIP_START.test(hex)) return 'gzip';
  return BZIP2_START.test(hex) ? 'bzip2' : undefined;
}

export async function* chunksOf(source: ByteSource): AsyncGenerator<Buffer> {
  for (let position = 0; ; ) {
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    const got = await source.read(chunk, position);
    if (got === 0) return;
    position += got;
    yield chunk.subarray(0, got);
  }
}

async function* gunzip(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const inflater: Transform = createGunzip({ chunkSize: CHUNK_BYTES });
  // A failure on either side destroys the inflater, so it surfaces in the loop below.
  yield* pipeline(Readable.from(chunks, { highWaterMark: 1 }), inflater, () => {});
}

async function* bunzip(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const { default: createBunzip } = await import('unbzip2-stream');
  // This is an old-style stream with no iterator. It emits while it is written to, so each write is drained.
  const decoder = createBunzip();
  const output: Buffer[] = [];
  let failure: unknown;
  decoder.on('data', (chunk: Buffer) => output.push(chunk));
  decoder.on('error', (error) => {
    failure ??= error;
  });
  function* drain(): Generator<Buffer> {
    yield* output.splice(0);
    if (failure) throw failure;
  }
  for await (const chunk of chunks) {
    decoder.write(chunk);
    yield* drain();
  }
  decoder.end();
  yield* drain();
}

export async function* decompress(
  chunks: AsyncIterable<Buffer>,
  compression: InputCompression,
  file: string,
): AsyncGenerator<Buffer> {
  let offset = 0;
  try {
    for await (const chunk of compression === 'gzip' ? gunzip(chunks) : bunzip(chunks)) {
      offset += chunk.length;
      yield chunk;
    }
  } catch (cause) {
    if (cause instanceof ChainarrowError) throw cause;
    const detail = compression === 'gzip' ? ` (${(cause as Error).message})` : '';
    const reason = `the ${compression} data is damaged or cut short${detail}. Copy or download the file again.`;
    throw new ChainarrowError('DAMAGED_INPUT', reason, { file, offset, cause });
  }
}

/**
 * Whether what was unpacked before this damage is as it was packed. bzip2 checks each block, but gzip checks only at its
 * end, so there it holds only for a file that is cut short.
 */
export function isIntactBefore({ cause }: ChainarrowError, compression?: InputCompression): boolean {
  return compression !== 'gzip' || (cause as NodeJS.ErrnoException).code === 'Z_BUF_ERROR';
}
