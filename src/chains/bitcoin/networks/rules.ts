/** What a chain's blocks may hold beyond Bitcoin's. Plain data, so that it can stand in a task. */
export interface BlockRules {
  /** How a merged-mining proof after the header is told. Absent on a chain that has none. */
  auxPow?: 'byVersion' | 'byShape';
  /** Litecoin's MimbleWimble extension block. */
  mweb?: boolean;
}

/** For a chain that is not known, or not known yet. Both additions can be told from a block's own bytes. */
export const ANY_RULES: BlockRules = { auxPow: 'byShape', mweb: true };
