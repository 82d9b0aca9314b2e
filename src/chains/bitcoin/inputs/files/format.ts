import type { InputFormat } from '../../../../core/format.js';
import { isWallet, nodeFiles, whereBlocksAre } from './data-directory.js';
import { type BlockWork, decodeBlocks } from './decode.js';
import { planBlocks } from './plan/plan.js';
import { guessWhy, recognisesBlockFile } from './recognise.js';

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
