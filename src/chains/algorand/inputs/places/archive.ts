// MaxMind gives its databases only as .tar.gz, each in a folder with its licence.

const BLOCK_BYTES = 512;
/** The fields of a ustar header, from and up to. */
const NAME = [0, 100] as const;
const OCTAL_SIZE = [124, 136] as const;
const MAGIC = [257, 262] as const;
/** Archives made on macOS also have a ._ file for each. */
const DATABASE_NAME = /(^|\/)[^./][^/]*\.mmdb$/;

/** The first database in a tar archive, which must have one. Any other bytes come back as they are. */
export function outOfArchive(bytes: Buffer): Buffer {
  if (bytes.toString('latin1', ...MAGIC) !== 'ustar') return bytes;
  for (let start = BLOCK_BYTES; start <= bytes.length; ) {
    const header = bytes.subarray(start - BLOCK_BYTES, start);
    const [name] = header.toString('latin1', ...NAME).split('\0');
    const size = Number.parseInt(header.toString('latin1', ...OCTAL_SIZE), 8);
    if (!(size >= 0)) break;
    if (DATABASE_NAME.test(name) && !name.includes('PaxHeader')) return bytes.subarray(start, start + size);
    start += (Math.ceil(size / BLOCK_BYTES) + 1) * BLOCK_BYTES;
  }
  throw new Error('the archive has no database');
}
