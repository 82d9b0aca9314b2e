// Loads the WebAssembly that scripts/build.js compiles from a folder's `assembly`, and lays out its memory.
import { readFileSync } from 'node:fs';
import { describeLimit, kernelMemory, PAGE_BYTES, reserving } from './address-space.js';
import { ChainarrowError } from './error.js';

interface Heap {
  memory: { buffer: ArrayBuffer; grow(pages: number): number };
  FREE_MEMORY: { value: number };
}

// TypeScript declares this global only in its libraries for browsers.
declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object;
  Memory: new (pages: { initial: number; maximum: number }) => object;
  Instance: new (module: object, imports: object) => { exports: Heap };
};

/** Holds the constants and tables of any of the kernels. */
const INITIAL_PAGES = 4;
const ALIGNMENT = 16;
/** The kernels read and write whole vectors and whole groups of digests, so a little past the end of their data. */
const SLACK_BYTES = 128;
const MAX_MEMORY_BYTES = 2 ** 31;

const compiled = new Map<string, object>();

function moduleOf(folder: string): object {
  // The path leads to the same file from src/ and from dist/.
  const path = new URL(`../../dist/${folder}/kernels.wasm`, import.meta.url);
  const module = compiled.get(folder) ?? new WebAssembly.Module(readFileSync(path));
  compiled.set(folder, module);
  return module;
}

function mostPages(): number {
  return Math.floor(Math.min(MAX_MEMORY_BYTES, kernelMemory()) / PAGE_BYTES);
}

/** One instance, with a memory of its own. The functions in `run` take bytes as addresses in it, and check no bounds. */
export class Kernels<Functions> {
  readonly run: Functions & Heap;
  /** Views of the whole memory. `allocate` and `reach` may replace them. */
  bytes: Uint8Array;
  words: Int32Array;
  #nextFree: number;

  constructor(folder: string) {
    const memory = reserving(() => new WebAssembly.Memory({ initial: INITIAL_PAGES, maximum: mostPages() }));
    this.run = new WebAssembly.Instance(moduleOf(folder), { env: { memory } }).exports as Functions & Heap;
    this.bytes = new Uint8Array(this.run.memory.buffer);
    this.words = new Int32Array(this.run.memory.buffer);
    this.#nextFree = this.run.FREE_MEMORY.value;
  }

  /** Gives up what was allocated from the address `from` on, or everything. */
  reset(from = this.run.FREE_MEMORY.value): this {
    this.#nextFree = from;
    return this;
  }

  /** The address of `length` bytes, which hold whatever was there before. */
  allocate(length: number): number {
    const address = Math.ceil(this.#nextFree / ALIGNMENT) * ALIGNMENT;
    this.#nextFree = address + length;
    this.reach(this.#nextFree);
    return address;
  }

  /** The address of a copy of `array`. */
  copyIn(array: Uint8Array | Int32Array): number {
    const address = this.allocate(array.byteLength);
    if (array instanceof Int32Array) this.words.set(array, address >> 2);
    else this.bytes.set(array, address);
    return address;
  }

  /** A view of `count` 32-bit words, valid until the memory grows. */
  wordsAt(address: number, count: number): Int32Array {
    return this.words.subarray(address >> 2, (address >> 2) + count);
  }

  /** Grows the memory, if need be, to hold everything below `end`. */
  reach(end: number): void {
    const size = end + SLACK_BYTES;
    if (size <= this.bytes.length) return;
    const most = mostPages() * PAGE_BYTES;
    if (size > most) {
      const limit =
        most === MAX_MEMORY_BYTES ? '2 GiB' : `${most}, as ${describeLimit()}. Raise or lift that limit`;
      const reason = `a block or a column needs ${size} bytes of working memory, and the limit is ${limit}.`;
      throw new ChainarrowError('LIMIT_EXCEEDED', reason);
    }
    this.run.memory.grow(Math.ceil((size - this.bytes.length) / PAGE_BYTES));
    this.bytes = new Uint8Array(this.run.memory.buffer);
    this.words = new Int32Array(this.run.memory.buffer);
  }
}
