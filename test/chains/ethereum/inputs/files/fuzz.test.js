import { testFuzzing } from '../../../../support/fuzz-caps.js';

testFuzzing('ethereum', { rlp: 40, archive: 40, fields: 80 });
