// Counts and sizes in words, the same in a terminal and in a report.

export function formatCount(count: number | bigint): string {
  return count.toLocaleString('en-US');
}

export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function formatBytes(bytes: number): string {
  const units = ['B', 'kB', 'MB', 'GB', 'TB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${(bytes / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}

/** The first `most` items, and a count of the rest: `a, b and 3 more`. */
export function shortList(items: readonly (string | number)[], most: number, separator = ', '): string {
  const listed = items.slice(0, most).join(separator);
  if (items.length <= most) return listed;
  return `${listed}${separator === ', ' ? ' ' : separator}and ${formatCount(items.length - most)} more`;
}

export function formatDuration(seconds: number): string {
  if (seconds < 10) return `${seconds.toFixed(1)} s`;
  if (seconds < 90) return `${Math.round(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 90 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
