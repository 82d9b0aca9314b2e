import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { blockFile, chainTo } from '../support/bitcoin.js';
import { CLI } from '../support/cli.js';
import { tempFolder, tempPath } from '../support/folders.js';

const LIBRARY = new URL('../../dist/index.js', import.meta.url).href;
const canWork =
  process.platform === 'linux' && process.allowedNodeEnvironmentFlags.has('--disable-wasm-trap-handler');

const limitedNode = (...args) =>
  promisify(execFile)('sh', ['-c', 'ulimit -v 8000000 && exec "$@"', 'sh', process.execPath, ...args]);

describe.runIf(canWork)('under ulimit -v 8000000', () => {
  const input = () => tempFolder({ 'blk00000.dat': blockFile(chainTo(3)) });

  test('the command line works, and keeps its exit codes', async () => {
    const { stdout } = await limitedNode(
      CLI,
      'convert',
      input(),
      '--out',
      tempPath(),
      '--compression',
      'zstd',
      '--json',
    );
    expect(JSON.parse(stdout).blocks.converted).toBe(4);
    await expect(limitedNode(CLI, 'convert')).rejects.toMatchObject({ code: 2 });
  });

  test('the library names the limit, and flags with which it works', async () => {
    const script = `import { convert } from '${LIBRARY}';
      await convert(...process.argv.slice(2)).then(
        ({ blocks }) => console.log(blocks.converted),
        ({ code, message }) => console.log(code, message));`;
    const args = [join(tempFolder({ 'program.mjs': script }), 'program.mjs'), input(), tempPath()];
    const { stdout } = await limitedNode(...args);
    expect(stdout).toMatch(/^LIMIT_EXCEEDED .*ulimit -v 8000000/);
    const flags = /"node (.*)"/.exec(stdout)[1].split(' ');
    expect((await limitedNode(...flags, ...args)).stdout).toBe('4\n');
  });
});
