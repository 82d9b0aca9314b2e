import { testFuzzing } from '../../support/fuzz-caps.js';

testFuzzing('bitcoin', { blk: 40, undo: 40, auxpow: 120, script: 3000 });
