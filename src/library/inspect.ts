import { type DatasetInfo as CommonInfo, datasetInfo as infoOf } from '../dataset/info.js';
import type { ChainOptions } from './types.js';

export { type Verification, type VerifyOptions, verifyDataset } from '../dataset/verify.js';

export interface DatasetInfo extends CommonInfo {
  options: CommonInfo['options'] & ChainOptions;
}

/**
 * What a dataset holds, from its manifest alone.
 *
 * @example
 * const { network, ranges, tables } = await datasetInfo('btc');
 */
export function datasetInfo(folder: string): Promise<DatasetInfo> {
  return infoOf(folder);
}
