// Under AuRa, as on Gnosis before its Merge, a difficulty is a score just under 2^128. That has 39 digits, one more than
// the column. It is no amount, and an error would keep such a chain from converting at all, so it is left out.
import type { EthereumBlock } from '../parse/block.js';
import { HEADER, type Header } from '../parse/header.js';

/** A score is 2^128 - 1, less the steps since the parent. */
const AURA_SCORES = { from: 2n ** 128n - 2n ** 64n, to: 2n ** 128n };
const AURA_SCORE_BYTES = 16;

export const AURA_WARNING =
  "This chain's difficulties are AuRa scores, which take more than 38 digits, so difficulty and total_difficulty are null where they hold them.";

export function hasAuraScore({ fields }: Header): boolean {
  if (!fields.has(HEADER.difficulty) || fields.size(HEADER.difficulty) < AURA_SCORE_BYTES) return false;
  const difficulty = fields.bigint(HEADER.difficulty);
  return difficulty >= AURA_SCORES.from && difficulty <= AURA_SCORES.to;
}

/** The total keeps the scores after the chain has left AuRa. No amount of mining comes near it. */
export function totalsAuraScores({ totalDifficulty = 0n }: EthereumBlock): boolean {
  return totalDifficulty >= AURA_SCORES.from;
}
