import type { InputFormat } from '../chain.js';
import { type BlockWork, decodeBlocks } from './decode.js';
import { isWallet, nodeFiles, whereBlocksAre } from './files/data-directory.js';
import { guessWhy, recognisesBlockFile } from './files/recognise.js';
import { planBlocks } from './plan/plan.js';

export const blockFiles: InputFormat<BlockWork> = {
  name: 'Bitcoin block files',
  searches: true,
  nodeFiles,
  isWallet,
  whyNoInput: whereBlocksAre,
  recognises: recognisesBlockFile,
  guessWhy,
  plan: planBlocks,
  decode: decodeBlocks,
};
