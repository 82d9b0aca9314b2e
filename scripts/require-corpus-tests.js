// Fails if vitest's JSON results show that the tests on real chain data were skipped.
import { readFileSync } from 'node:fs';

const { testResults } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const skipped = testResults
  .flatMap(({ assertionResults }) => assertionResults)
  .filter(({ status, fullName }) => status !== 'passed' && fullName.includes('CHAINARROW_CORPUS'));
for (const { fullName } of skipped) console.error(`The corpus is there, but this did not run: ${fullName}`);
process.exitCode = skipped.length > 0 ? 1 : 0;
