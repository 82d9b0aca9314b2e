import type { Network } from '../../../networks/networks.js';
import { HEADER } from '../../../parse/header.js';
import type { Catalogue } from './catalogue.js';
import { type Copy, NONE } from './header-index.js';

export const NO_PARENT = '0'.repeat(64);
/** Before BIP 34 was enforced a coinbase could claim any height, so several are asked. */
const COINBASES_ASKED = 5;

/** The height in a block's coinbase, unless its time rules that out. */
async function claimedHeight(
  copy: Copy,
  catalogue: Catalogue,
  { bip34 }: Network,
): Promise<number | undefined> {
  const block = await catalogue.load(copy);
  const height = block?.claimedHeight();
  if (!block || !bip34 || height === undefined) return height;
  const isTooEarly = block.view.getUint32(HEADER.time, true) < bip34.notBefore;
  return isTooEarly && height >= bip34.height ? undefined : height;
}

/** What the newest blocks of a branch say the height of its first is. The dataset answers where a coinbase cannot. */
async function claimedFirstHeights(
  branch: Int32Array,
  catalogue: Catalogue,
  network: Network,
): Promise<number[]> {
  const { index } = catalogue;
  const claims: number[] = [];
  for (let depth = branch.length - 1, asked = 0; depth >= 0 && asked < COINBASES_ASKED; depth--) {
    const block = branch[depth];
    const copy = index.hasHeight[block] ? index.copy(block) : undefined;
    if (!copy && index.heldNumber[block] === NONE) continue;
    asked++;
    const height = (copy && (await claimedHeight(copy, catalogue, network))) ?? index.heldNumber[block];
    if (height > depth) claims.push(height - depth);
  }
  return claims;
}

/**
 * The height of a branch's first block: from genesis, else by BIP 34, else null. The dataset's heights came the same
 * way, so more coinbases can outvote them.
 */
export async function firstHeight(
  branch: Int32Array,
  catalogue: Catalogue,
  network: Network,
  warn: (message: string) => void,
): Promise<number | null> {
  const { index } = catalogue;
  const parent = index.parentHash(branch[0]).toString('hex');
  if (parent === NO_PARENT) return 0;
  if (parent === network.genesis) return 1;

  const heldDepth = branch.findLastIndex((block) => index.heldNumber[block] !== NONE);
  const existing = heldDepth < 0 ? NONE : index.heldNumber[branch[heldDepth]] - heldDepth;
  const claims = await claimedFirstHeights(branch, catalogue, network);
  if (claims.length === 0) return existing > 0 ? existing : null;
  const votes = (claim: number): number => claims.filter((other) => other === claim).length;
  const winner = claims.reduce((leader, claim) => (votes(claim) > votes(leader) ? claim : leader));
  const first = index.hash(branch[0]).toString('hex');
  if (existing > 0 && existing !== winner) {
    warn(
      `The coinbases after block ${first} put it at height ${winner}, not ${existing}. The dataset's heights follow.`,
    );
  } else if (votes(winner) < claims.length) {
    warn(`The coinbases after block ${first} disagree on their heights. It is taken to be block ${winner}.`);
  }
  return winner;
}
