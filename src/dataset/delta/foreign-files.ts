// OPTIMIZE, UPDATE and MERGE write copies of our rows beside our parts, and a reader that lists the folder counts both.
import { basename } from 'node:path';
import { ChainarrowError } from '../../core/error.js';
import { PART_PATH } from '../layout.js';
import type { DeltaLog } from './log.js';

/** Spark's and deltalake's names, which also give away a file whose log is gone. Ours have nine digits or more. */
const DELTA_WRITER_FILE = /^part-\d{5}-.*\.parquet$/;
const HIDDEN = /(?:^|\/)[_.]/;

/** They are not ours to delete: they may hold the user's own rows, or after a VACUUM the only copy of ours. */
export async function refuseForeignFiles(log: DeltaLog): Promise<void> {
  const { store, table } = log;
  const foreign = ((await store.list(table)) ?? [])
    .filter((path) => !HIDDEN.test(path) && !PART_PATH.test(path))
    .map((path) => path.slice(table.length + 1))
    .filter((path) => log.hasNamed(encodeURI(path)) || DELTA_WRITER_FILE.test(basename(path)))
    .sort();
  if (foreign.length === 0) return;

  const others = foreign.filter((path) => !DELTA_WRITER_FILE.test(basename(path)));
  const pattern = others.length < foreign.length ? ['every part-?????-*.parquet, in all subfolders'] : [];
  const names = foreign.length === 1 ? foreign : [...pattern, ...others];
  const found = foreign.length === 1 ? 'a data file' : `${foreign.length} data files`;
  const reason =
    `this table has ${found} that chainarrow did not write, as OPTIMIZE leaves, so other readers may count rows twice. ` +
    `Move out of the dataset: ${names.join(', ')}. Keep _delta_log. Then run convert again, which puts ` +
    "chainarrow's parts back in the Delta log. Delete nothing until verify passes.";
  throw new ChainarrowError('DATASET_DAMAGED', reason, { file: store.locate(table) });
}
