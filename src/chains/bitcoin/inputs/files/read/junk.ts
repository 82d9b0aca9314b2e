import type { Place } from '../../../../../core/error.js';
import { type BlockFile, blankPattern, KEY_BYTES } from './block-file.js';

/** Notes the bytes that a scan passes over, to warn once for each stretch. Blank bytes alone are no junk. */
export class Junk {
  private readonly blank: Buffer;
  private stretch?: { start: number; end: number };

  constructor(
    private readonly file: BlockFile,
    private readonly warn: (message: string, place: Place) => void,
  ) {
    this.blank = blankPattern(file);
  }

  /** `bytes` lie at `position` in the file. Those before the offset `from` do not count. */
  note(bytes: Buffer, position: number, from: number): void {
    // A node preallocates 16 MB at a time, which is slow to check byte by byte.
    const repeats =
      bytes.length > KEY_BYTES && bytes.subarray(KEY_BYTES).equals(bytes.subarray(0, -KEY_BYTES));
    if (repeats && bytes.subarray(0, KEY_BYTES).every((byte, at) => this.isBlank(byte, position + at)))
      return;
    for (let at = Math.max(0, from - position); at < bytes.length; at++) {
      if (this.isBlank(bytes[at], position + at)) continue;
      this.stretch ??= { start: position + at, end: 0 };
      this.stretch.end = position + at + 1;
    }
  }

  report(): void {
    if (!this.stretch) return;
    const { start, end } = this.stretch;
    const place = { file: this.file.name, offset: start };
    this.warn(`passed over ${end - start} bytes of junk that hold no whole block.`, place);
    this.stretch = undefined;
  }

  /** Zeros that were written through the key count as blank, like those never written. */
  private isBlank(byte: number, position: number): boolean {
    return byte === 0 || byte === this.blank[position % KEY_BYTES];
  }
}
