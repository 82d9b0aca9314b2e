import { expect, test } from 'vitest';
import { Tally } from '../../src/convert/tally.js';

test.each([
  [false, 'Further warnings are only counted.'],
  [true, 'warning 299'],
])('with follow %s, the last that is heard of 300 warnings is "%s"', (follow, last) => {
  const heard = [];
  const tally = new Tally({ follow, onWarning: (message) => heard.push(message) });
  for (let at = 0; at < 300; at++) tally.warn(`warning ${at}`);
  expect(heard.at(-1)).toBe(last);
  expect(tally.summary({}, {}).warnings.slice(200)).toEqual(['And 100 more warnings.']);
});
