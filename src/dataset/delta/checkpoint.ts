// Checkpoints are written by other programs. After their log clean-up, one stands for the versions that were deleted.
const CHECKPOINT_FILE = /^(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10}))?\.parquet$/;

export interface Checkpoint {
  version: number;
  files: string[];
}

/** The newest that has all of its files. */
export function lastCheckpoint(names: readonly string[]): Checkpoint | undefined {
  const found = new Map<string, string[]>();
  for (const name of names.toSorted().reverse()) {
    const [, version, count = 1] = CHECKPOINT_FILE.exec(name) ?? [];
    if (version === undefined) continue;
    const files = [...(found.get(`${version}.${count}`) ?? []), name];
    if (files.length === Number(count)) return { version: Number(version), files };
    found.set(`${version}.${count}`, files);
  }
  return undefined;
}

/** Its actions, as the lines of a version would give them. */
export async function checkpointLines(bytes: Uint8Array): Promise<string[]> {
  const { parquetReadObjects } = await import('hyparquet');
  const rows = await parquetReadObjects({ file: new Uint8Array(bytes).buffer });
  const asJson = (key: string, value: unknown): unknown => {
    if (typeof value === 'bigint') return Number(value);
    // A null stands for a field that is absent, except as the value of a partition.
    return value === null && key !== 'month' ? undefined : value;
  };
  return rows.map((row) => JSON.stringify(row, asJson));
}
