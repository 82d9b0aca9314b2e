import { createRequire } from 'node:module';

/** This package's version. The path leads to the same file from src/ and from dist/. */
export const RELEASE: string = createRequire(import.meta.url)('../../package.json').version;
