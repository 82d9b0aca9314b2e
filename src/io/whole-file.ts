// Files for users, outside any dataset: results, charts and reports.
import { randomBytes } from 'node:crypto';
import { realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { ChainarrowError, checkLocalPath, explainSystemError } from '../core/error.js';

type Fill<Outcome> = (path: string, isTemporary: boolean) => Promise<Outcome>;

async function replaceFile<Outcome>(file: string, fill: Fill<Outcome>): Promise<Outcome> {
  const temporary = `${file}.${randomBytes(4).toString('hex')}.tmp`;
  try {
    const outcome = await fill(temporary, true);
    await rename(temporary, file);
    return outcome;
  } finally {
    await rm(temporary, { force: true });
  }
}

/** Has `fill` write a file, which appears whole or not at all. A pipe or a device is written to, never replaced. */
export async function writeWhole<Outcome>(file: string, fill: Fill<Outcome>): Promise<Outcome> {
  checkLocalPath(file);
  try {
    const existing = await stat(file).catch(() => undefined);
    if (existing && !existing.isFile()) return await fill(file, false);
    if (!(await stat(dirname(file)).catch(() => undefined))) {
      throw new ChainarrowError('IO_FAILED', 'its folder does not exist. Make the folder first.', { file });
    }
    return await replaceFile(existing ? await realpath(file) : resolve(file), fill);
  } catch (error) {
    throw explainSystemError(error, file);
  }
}
