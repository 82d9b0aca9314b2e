import type { InputFormat } from '../../../../core/format.js';
import { decodeBlocks } from './decode/decode.js';
import { followFolder } from './follow/follower.js';
import { planBlocks } from './plan/plan.js';
import { isWallet, nodeFiles, whereBlocksAre } from './read/data-directory.js';
import { guessWhy, recognisesBlockFile } from './read/recognise.js';
import type { BlockFileWork } from './work.js';

export const blockFiles: InputFormat<BlockFileWork> = {
  name: 'Bitcoin block files',
  searches: true,
  nodeFiles,
  isWallet,
  whyNoInput: whereBlocksAre,
  recognises: recognisesBlockFile,
  guessWhy,
  plan: planBlocks,
  decode: decodeBlocks,
  follow: followFolder,
};
