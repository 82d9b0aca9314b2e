export const COMPRESSIONS = ['snappy', 'zstd', 'lz4', 'none'] as const;
export type Compression = (typeof COMPRESSIONS)[number];
