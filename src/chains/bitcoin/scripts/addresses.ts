import { BitcoinKernels } from '../kernels.js';

// One request to the kernel. The layout and the encodings must match assembly/addresses.ts.
const REQUEST_BYTES = 72;
const ENCODING_AT = 0;
const IS_KEY_AT = 1;
const DATA_LENGTH_AT = 2;
const VERSION_AT = 3;
const DATA_AT = 4;

export const Encoding = { none: 0, base58: 1, bech32: 2, cashAddr: 3 } as const;
type Encoding = (typeof Encoding)[keyof typeof Encoding];

const SCRATCH_BYTES = 32;
/** Bech32m of a 40-byte program: the separator, the version, 64 letters and the checksum. */
const MAX_LETTERS_AFTER_PREFIX = 72;

/** Collects the hashes and keys of many scripts, so that the kernel spells all their addresses in one call. */
export class AddressBatch {
  // Not the instance that hashing.ts uses, so that hashing leaves the results alone.
  readonly #kernels = new BitcoinKernels();
  #requests = 0;
  #count = 0;

  /** Starts a batch that will get `capacity` entries at most. */
  begin(capacity: number): void {
    this.#requests = this.#kernels.reset().allocate(capacity * REQUEST_BYTES);
    this.#count = 0;
  }

  addNone(): void {
    this.#addRequest(Encoding.none, false);
  }

  /** The address of a hash or witness program. Base58 takes 20 bytes only. */
  add(encoding: Encoding, version: number, bytes: Uint8Array, start: number, end: number): void {
    this.#fill(this.#addRequest(encoding, false), version, bytes, start, end);
  }

  /** The address of a public key's HASH160. */
  addKey(encoding: Encoding, version: number, bytes: Uint8Array, start: number, end: number): void {
    this.#fill(this.#addRequest(encoding, true), version, bytes, start, end);
  }

  /** ASCII addresses back to back, and where each ends. Both are views that last until the next `begin`. */
  encode(prefix: string): { addressBytes: Uint8Array; addressEnds: Int32Array } {
    const kernels = this.#kernels;
    const count = this.#count;
    const letters = kernels.allocate(prefix.length);
    const scratch = kernels.allocate(count * SCRATCH_BYTES);
    const ends = kernels.allocate(count * Int32Array.BYTES_PER_ELEMENT);
    const text = kernels.allocate(count * (prefix.length + MAX_LETTERS_AFTER_PREFIX));
    for (let at = 0; at < prefix.length; at++) kernels.bytes[letters + at] = prefix.charCodeAt(at);
    kernels.run.encodeAddresses(this.#requests, count, letters, prefix.length, scratch, ends, text);
    const addressEnds = kernels.wordsAt(ends, count);
    const length = count === 0 ? 0 : addressEnds[count - 1];
    return { addressBytes: kernels.bytes.subarray(text, text + length), addressEnds };
  }

  #addRequest(encoding: Encoding, isKey: boolean): number {
    const request = this.#requests + this.#count++ * REQUEST_BYTES;
    const memory = this.#kernels.bytes;
    memory[request + ENCODING_AT] = encoding;
    memory[request + IS_KEY_AT] = isKey ? 1 : 0;
    return request;
  }

  #fill(request: number, version: number, bytes: Uint8Array, start: number, end: number): void {
    const memory = this.#kernels.bytes;
    memory[request + DATA_LENGTH_AT] = end - start;
    memory[request + VERSION_AT] = version;
    for (let from = start, to = request + DATA_AT; from < end; from++, to++) memory[to] = bytes[from];
  }
}
