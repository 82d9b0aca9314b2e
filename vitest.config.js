import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';

const files = readdirSync('test', { recursive: true })
  .map((path) => `test/${path.replaceAll('\\', '/')}`)
  .filter((path) => path.endsWith('.test.js') && !path.startsWith('test/interop/'));
const mocksModules = (path) => /\bvi\.(mock|spyOn)\(/.test(readFileSync(path, 'utf8'));
const limits = { testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [
      { test: { ...limits, name: 'source', include: files.filter(mocksModules) } },
      // Node loads and runs the build much faster than vitest does the source. Only a mock needs vitest's loader.
      {
        resolve: { alias: [{ find: /^((?:\.\.\/)+)src\//, replacement: '$1dist/' }] },
        test: {
          ...limits,
          name: 'build',
          include: files.filter((path) => !mocksModules(path)),
          server: { deps: { external: [/\/dist\//] } },
        },
      },
    ],
  },
});
