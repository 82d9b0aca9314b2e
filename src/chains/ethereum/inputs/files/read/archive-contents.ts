// Gives each entry of an archive to its block, also where some entries are lost.
import { ChainarrowError } from '../../../../../core/error.js';
import { chainIdIn } from '../../../parse/block.js';
import { HASH_BYTES } from '../../../parse/fields.js';
import type { Header } from '../../../parse/header.js';
import { attempt } from '../../../parse/rlp.js';
import { ENTRY, type Entry } from './e2store.js';
import type { Storage } from './finding.js';
import { archivedHeader, archivedParts, archivedTotalDifficulty } from './stored-block.js';

const MAX_BLOCKS = 8192;

interface Piece {
  offset: number;
  length: number;
  /** Of a total difficulty. */
  total?: bigint;
}

export interface Stored {
  /** Of the header. */
  piece: Piece;
  header: Header | ChainarrowError;
  body?: Piece;
  receipts?: Piece;
  difficulty?: Piece;
  chainId?: bigint;
}

type Component = 'body' | 'receipts' | 'difficulty';

const COMPONENTS: Record<number, Component | undefined> = {
  [ENTRY.body]: 'body',
  [ENTRY.receipts]: 'receipts',
  [ENTRY.earlySlimReceipts]: 'receipts',
  [ENTRY.slimReceipts]: 'receipts',
  [ENTRY.totalDifficulty]: 'difficulty',
};

export function intactHeader(block: Stored | undefined): Header | undefined {
  return block?.header instanceof ChainarrowError ? undefined : block?.header;
}

export class ArchiveContents {
  readonly blocks: Stored[] = [];
  readonly storage: Storage = { isArchive: true };
  /** Damage that belongs to no block, in the order of the file. */
  readonly faults: { reason: string; offset: number }[] = [];
  private readonly pieces: Record<Component, Piece[]> = { body: [], receipts: [], difficulty: [] };
  /** For each component, how many there were before the last break. */
  private beforeBreak?: Record<Component, number>;
  private isInterleaved = false;
  private hasLostPlace = false;
  private hasChainId = false;

  add({ type, offset, data }: Entry): void {
    const piece = { offset, length: data.length };
    if (type === ENTRY.header) {
      this.addHeader(piece, data);
      return;
    }
    const component = COMPONENTS[type];
    if (!component || (component === 'difficulty' && data.length !== HASH_BYTES)) return;
    if (component === 'receipts') this.storage.receipts = type === ENTRY.receipts ? 'consensus' : 'slim';
    if (component === 'body' && this.blocks.length === 1) this.isInterleaved = true;
    if (this.isInterleaved && this.hasLostPlace) return;
    if (this.pieces[component].length >= this.blocks.length) {
      if (component === 'body') this.faults.push({ reason: 'this body has no header.', offset });
      return;
    }
    const total = component === 'difficulty' ? archivedTotalDifficulty(data) : undefined;
    const count = this.pieces[component].push({ ...piece, total });
    if (component === 'body') this.findChainId(this.blocks[count - 1], data);
  }

  markBreak(offset: number): void {
    const reason = 'an entry of the archive should start here, but the bytes are not one.';
    this.faults.push({ reason, offset });
    const { body, receipts, difficulty } = this.pieces;
    this.beforeBreak = { body: body.length, receipts: receipts.length, difficulty: difficulty.length };
    this.hasLostPlace = true;
  }

  /** Nothing ties a total to its block, so a section that lost some is not used. Returns its first, if so. */
  dropDoubtfulTotals(): Piece | undefined {
    const { difficulty } = this.pieces;
    if (this.isInterleaved || difficulty.length === this.blocks.length) return undefined;
    return difficulty.splice(0)[0];
  }

  /** A section that lost entries is matched from both ends. A wrong match fails the block's checks. */
  finish(isCut: boolean): Stored[] {
    const { blocks } = this;
    for (const [component, pieces] of Object.entries(this.pieces) as [Component, Piece[]][]) {
      const lost = this.isInterleaved || isCut ? 0 : Math.max(0, blocks.length - pieces.length);
      const before = this.beforeBreak?.[component] ?? pieces.length;
      pieces.forEach((piece, at) => {
        const block = blocks[at < before ? at : at + lost];
        if (block) block[component] = piece;
      });
    }
    return blocks;
  }

  private addHeader(piece: Piece, data: Buffer): void {
    const { blocks } = this;
    const header = attempt(() => archivedHeader(data).header);
    const previous = intactHeader(blocks.at(-1));
    if (this.isInterleaved) {
      for (const pieces of Object.values(this.pieces)) pieces.length = blocks.length;
    } else if (this.hasLostPlace && previous && !(header instanceof ChainarrowError)) {
      const lost = new ChainarrowError('DAMAGED_INPUT', 'the header is lost');
      const count = Math.min(header.number - previous.number - 1, MAX_BLOCKS - blocks.length);
      for (let hole = 0; hole < count; hole++) blocks.push({ piece, header: lost });
    }
    this.hasLostPlace = false;
    blocks.push({ piece, header });
  }

  private findChainId(block: Stored | undefined, body: Buffer): void {
    const header = intactHeader(block);
    if (this.hasChainId || !block || !header) return;
    const parts = attempt(() => archivedParts(body));
    block.chainId = parts instanceof ChainarrowError ? undefined : chainIdIn(header, parts);
    this.hasChainId = block.chainId !== undefined;
  }
}
