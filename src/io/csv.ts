// RFC 4180, with any delimiter, and with white space around values and quotes inside them let be.
// It reads bytes and not strings: that is several times as fast, and it knows the line of every row.
import { Cell, type Cells } from './cell.js';
import { countLines, LINE_FEED } from './text.js';
import { type Cutter, lineCutter } from './text-pieces.js';

export const DELIMITERS = [',', ';', '\t', '|'] as const;
export type Delimiter = (typeof DELIMITERS)[number];

const QUOTE = 0x22;
const SPACE = 0x20;
const EACH_BYTE = 0x01010101;
const LINE_FEEDS = LINE_FEED * EACH_BYTE;

/** Its lowest set bit is the top bit of the first byte of `word` that is zero. */
function zeroBytes(word: number): number {
  return (word - EACH_BYTE) & ~word & 0x80808080;
}

/** The place of the quote that closes the one at `open`, or -1. */
function closingQuote(bytes: Buffer, open: number): number {
  let at = bytes.indexOf(QUOTE, open + 1);
  while (at !== -1 && bytes[at + 1] === QUOTE) at = bytes.indexOf(QUOTE, at + 2);
  return at;
}

function startsCell(bytes: Buffer, quote: number, delimiter: number): boolean {
  let before = quote - 1;
  while (bytes[before] === SPACE) before--;
  return before < 0 || bytes[before] === delimiter || bytes[before] === LINE_FEED;
}

/** The length of the whole rows at the start of `bytes`. It looks only at quotes and line ends. */
function afterLastRow(bytes: Buffer, delimiter: number): number {
  let end = 0;
  let lineEnd = bytes.indexOf(LINE_FEED);
  for (let from = 0; lineEnd !== -1; ) {
    let open = bytes.indexOf(QUOTE, from);
    while (open !== -1 && !startsCell(bytes, open, delimiter)) open = bytes.indexOf(QUOTE, open + 1);
    if (open === -1) return bytes.lastIndexOf(LINE_FEED) + 1;
    if (lineEnd < open) end = bytes.lastIndexOf(LINE_FEED, open) + 1;
    from = closingQuote(bytes, open) + 1;
    if (from === 0) break;
    if (lineEnd < from) lineEnd = bytes.indexOf(LINE_FEED, from);
  }
  return end;
}

export function csvCutter(delimiter: Delimiter): Cutter {
  return lineCutter((bytes) => afterLastRow(bytes, delimiter.charCodeAt(0)));
}

/** Steps through rows, passing over those with nothing in them. */
export class CsvReader implements Cells {
  count = 0;
  /** Where the row starts. */
  line = 0;
  /** Set if a quote in the row's last cell is not closed where it should be. The row then ends with its line. */
  hasBadQuote = false;
  private readonly delimiter: number;
  private readonly current: Cell;
  /** For each cell its start, its end, and 1 if it is quoted. */
  private readonly marks: number[] = [];
  private position = 0;

  constructor(
    private readonly bytes: Buffer,
    delimiter: Delimiter,
    private nextLine = 1,
  ) {
    this.delimiter = delimiter.charCodeAt(0);
    this.current = new Cell(bytes, delimiter === ',');
  }

  next(): boolean {
    while (this.position < this.bytes.length) {
      this.skipBlankLines();
      this.readRow();
      if (this.hasBadQuote || !this.isBlankFrom(0)) return true;
    }
    return false;
  }

  cell(at: number): Cell {
    const { current, marks } = this;
    current.start = marks[at * 3];
    current.end = marks[at * 3 + 1];
    current.isQuoted = marks[at * 3 + 2] === 1;
    return current;
  }

  isBlankFrom(first: number): boolean {
    for (let at = first; at < this.count; at++) if (this.marks[at * 3] < this.marks[at * 3 + 1]) return false;
    return true;
  }

  /** Many times as fast as reading them as rows. */
  private skipBlankLines(): void {
    const { bytes, delimiter } = this;
    for (let at = this.position; at < bytes.length && (bytes[at] <= SPACE || bytes[at] === delimiter); at++) {
      if (bytes[at] !== LINE_FEED) continue;
      this.position = at + 1;
      this.nextLine++;
    }
  }

  private readRow(): void {
    const { bytes, delimiter } = this;
    const { length } = bytes;
    this.count = 0;
    this.line = this.nextLine++;
    this.hasBadQuote = false;
    let at = this.position;
    do {
      while (at < length && bytes[at] === SPACE) at++;
      if (at < length && bytes[at] === QUOTE) at = this.readQuoted(at);
      else {
        const start = at;
        at = this.endOfCell(at);
        this.addCell(start, at, 0);
      }
    } while (at < length && bytes[at++] === delimiter);
    this.position = at;
  }

  /** Looks at four bytes at a step: addresses and hashes make cells long. */
  private endOfCell(start: number): number {
    const { bytes, delimiter } = this;
    const { view } = this.current;
    const delimiters = Math.imul(delimiter, EACH_BYTE);
    let at = start;
    for (const last = bytes.length - 4; at <= last; at += 4) {
      const word = view.getInt32(at, true);
      const found = zeroBytes(word ^ delimiters) | zeroBytes(word ^ LINE_FEEDS);
      if (found !== 0) return at + ((31 - Math.clz32(found & -found)) >> 3);
    }
    while (at < bytes.length && bytes[at] !== delimiter && bytes[at] !== LINE_FEED) at++;
    return at;
  }

  /** Returns the place of the delimiter or line end after the cell. */
  private readQuoted(open: number): number {
    const { bytes, delimiter } = this;
    const close = closingQuote(bytes, open);
    let after = close + 1;
    const endsCell = (): boolean =>
      after === bytes.length || bytes[after] === delimiter || bytes[after] === LINE_FEED;
    while (!endsCell() && bytes[after] <= SPACE) after++;
    if (close !== -1 && endsCell()) {
      if (close > open + 1) this.nextLine += countLines(bytes.subarray(open, close));
      this.addCell(open + 1, close, 1);
      return after;
    }
    const lineEnd = bytes.indexOf(LINE_FEED, open);
    const end = lineEnd === -1 ? bytes.length : lineEnd;
    this.hasBadQuote = true;
    this.addCell(open, end, 0);
    return end;
  }

  private addCell(from: number, to: number, isQuoted: 0 | 1): void {
    const { bytes, marks } = this;
    let start = from;
    let end = to;
    while (start < end && bytes[start] <= SPACE) start++;
    while (start < end && bytes[end - 1] <= SPACE) end--;
    const at = this.count++ * 3;
    marks[at] = start;
    marks[at + 1] = end;
    marks[at + 2] = isQuoted;
  }
}
