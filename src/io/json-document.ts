// Finds the records inside a JSON document as it streams by, without parsing it. Each goes on a line of its own,
// after the number of the line on which it began. In place of a record, a line may have one of the `FAULTS`.
// A streaming parser would stop at the first bad record, which --skip-damaged must get past.
import { ChainarrowError } from '../core/error.js';
import { LINE_FEED } from './text.js';
import { type Cutter, MAX_RECORD_BYTES, recordTooLong } from './text-pieces.js';

const [QUOTE, BACKSLASH, COMMA, COLON, SPACE] = Buffer.from('"\\,: ');
const [OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY] = Buffer.from('{}[]');
const LINE_END = Buffer.from('\n');
/** Longer keys lead to no records, so they need not be kept. */
const MAX_KEY_BYTES = 64;

/** Of brackets outside any record. Each takes memory until it is closed. */
const MAX_LEVELS = 100_000;

export const FAULTS = {
  brokenOff: '',
  /** A document that lacks the keys to the records. Passing over it could lose the rows that it has elsewhere. */
  otherLayout: '\0',
};

/** An array or object that is open around the records, or around something else. */
interface Level {
  isObject: boolean;
  key: string;
  expectsKey: boolean;
}

class RecordFinder {
  line = 1;
  /** The lines made so far, of which `wholeParts` belong to records that have ended. */
  private readonly parts: Buffer[] = [];
  private wholeParts = 0;
  wholeBytes = 0;
  /** Of the record that is open. */
  openBytes = 0;
  readonly levels: Level[] = [];
  /** Brackets open inside the record, or -1 outside any. */
  private depth = -1;
  private isInString = false;
  private isEscaped = false;
  private key?: number[];
  /** The line on which the open document began, until the place of its records is reached. */
  private documentLine?: number;

  /** Without `path`, the records are the outermost values. */
  constructor(private readonly path: readonly string[] | undefined) {}

  /** Line ends between values become spaces, in place. */
  scan(chunk: Buffer): void {
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (byte === LINE_FEED) {
        this.line++;
        // No string may hold one, so a lost quote damages only its own line. The NUL keeps the record invalid.
        chunk[at] = this.isInString ? 0 : SPACE;
        this.isInString = false;
      } else if (this.isInString) this.readInString(byte);
      else if (byte > SPACE) {
        if (this.depth === 0 && (byte === COMMA || byte === CLOSE_ARRAY || byte === CLOSE_OBJECT)) {
          this.endRecord(chunk.subarray(start, at));
        }
        if (this.depth === -1 && this.startsRecord(byte)) {
          this.beginRecord();
          start = at;
        }
        if (this.depth === -1) this.readAround(byte);
        else if (this.closesRecord(byte)) this.endRecord(chunk.subarray(start, at + 1));
      }
    }
    if (this.depth >= 0) this.append(chunk.subarray(start));
  }

  finish(): void {
    if (this.depth === -1 && this.levels.length > 0) this.beginRecord();
    if (this.depth >= 0) this.endRecord(Buffer.from(FAULTS.brokenOff));
  }

  take(): Buffer {
    const bytes = Buffer.concat(this.parts.splice(0, this.wholeParts));
    this.wholeParts = 0;
    this.wholeBytes = 0;
    return bytes;
  }

  private readInString(byte: number): void {
    if (this.isEscaped) this.isEscaped = false;
    else if (byte === BACKSLASH) this.isEscaped = true;
    else if (byte === QUOTE) this.isInString = false;
    else if (this.key && this.key.length < MAX_KEY_BYTES) this.key.push(byte);
  }

  private startsRecord(byte: number): boolean {
    const { levels, path } = this;
    if (byte === COMMA || byte === COLON || byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) return false;
    // Whatever stands outside a document is handed on too, and is reported if it is no record.
    if (levels.length === 0) return !path || byte !== (path.length === 0 ? OPEN_ARRAY : OPEN_OBJECT);
    return this.isAmongRecords() && !levels[levels.length - 1].expectsKey;
  }

  private isAmongRecords(): boolean {
    const { levels, path } = this;
    return (
      path !== undefined &&
      levels.length === path.length + 1 &&
      path.every((key, at) => levels[at].key === key)
    );
  }

  private closesRecord(byte: number): boolean {
    if (byte === QUOTE) this.isInString = true;
    else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) this.depth++;
    else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) return --this.depth === 0;
    return false;
  }

  private readAround(byte: number): void {
    const level = this.levels.at(-1);
    if (byte === QUOTE) {
      this.isInString = true;
      if (level?.expectsKey) this.key = [];
    } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) this.openLevel(byte === OPEN_OBJECT);
    else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) this.closeLevel();
    else if (byte === COMMA && level) level.expectsKey = level.isObject;
    else if (byte === COLON && level) {
      level.key = Buffer.from(this.key ?? []).toString();
      level.expectsKey = false;
      this.key = undefined;
    }
  }

  private openLevel(isObject: boolean): void {
    if (this.levels.length === 0) this.documentLine = this.line;
    this.levels.push({ isObject, key: '', expectsKey: isObject });
    if (this.isAmongRecords()) this.documentLine = undefined;
  }

  private closeLevel(): void {
    this.levels.pop();
    if (this.levels.length > 0 || this.documentLine === undefined) return;
    this.beginRecord(this.documentLine);
    this.endRecord(Buffer.from(FAULTS.otherLayout));
    this.documentLine = undefined;
  }

  private beginRecord(line = this.line): void {
    this.depth = 0;
    this.append(Buffer.from(`${line} `));
  }

  private append(bytes: Buffer): void {
    this.parts.push(bytes);
    this.openBytes += bytes.length;
  }

  private endRecord(rest: Buffer): void {
    this.append(rest);
    this.append(LINE_END);
    this.wholeParts = this.parts.length;
    this.wholeBytes += this.openBytes;
    this.openBytes = 0;
    this.depth = -1;
  }
}

export function documentCutter(path: readonly string[] | undefined): Cutter {
  return async function* (text, pieceBytes, file) {
    const finder = new RecordFinder(path);
    for await (const chunk of text) {
      finder.scan(chunk);
      if (finder.openBytes > MAX_RECORD_BYTES) throw recordTooLong(file, finder.line);
      if (finder.levels.length > MAX_LEVELS) {
        const reason = `this JSON is nested more than ${MAX_LEVELS} deep. The file may be damaged.`;
        throw new ChainarrowError('LIMIT_EXCEEDED', reason, { file, line: finder.line });
      }
      if (finder.wholeBytes >= pieceBytes) yield { bytes: finder.take(), line: 1, isLast: false };
    }
    finder.finish();
    yield { bytes: finder.take(), line: 1, isLast: true };
  };
}
