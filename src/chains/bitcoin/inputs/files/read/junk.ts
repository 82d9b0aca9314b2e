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
    for (let at = Math.max(0, from - position); at < bytes.length; at++) {
      // Zeros that were written through the key count as blank, like those never written.
      if (bytes[at] === 0 || bytes[at] === this.blank[(position + at) % KEY_BYTES]) continue;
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
}
