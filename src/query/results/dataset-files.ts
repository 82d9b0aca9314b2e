import { existsSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { join, resolve, sep } from 'node:path';
import { ChainarrowError } from '../../core/error.js';
import { MANIFEST_FILE, PART_PATH } from '../../dataset/layout.js';
import { PRIVATE_FOLDER } from '../../io/store/store.js';

const isOwn = (path: string): boolean =>
  path === MANIFEST_FILE || PART_PATH.test(path) || path.startsWith(`${PRIVATE_FOLDER}/`);

/** Refuses to let a result, chart or report replace a file of any dataset. */
export async function checkOutsideDatasets(file: string): Promise<void> {
  const names = (await realpath(file).catch(() => resolve(file))).split(sep);
  for (let depth = 1; depth < names.length; depth++) {
    const folder = names.slice(0, depth).join(sep) + sep;
    if (isOwn(names.slice(depth).join('/')) && existsSync(join(folder, MANIFEST_FILE))) {
      throw new ChainarrowError('INVALID_OPTION', 'this file belongs to the dataset. Give another name.', {
        file,
      });
    }
  }
}
