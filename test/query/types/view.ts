import { expectTypeOf } from 'vitest';
import { outputs } from '../../../dist/chains/bitcoin/tables.js';
import { int64 } from '../../../dist/core/columns/column.js';
import type { RowIn, ViewDeclaration } from '../../../dist/query/view.js';

const total = {
  name: 'total',
  about: 'The sum of all outputs',
  columns: { value: int64() },
  needs: { outputs: ['value'] },
  define({ table, sum }) {
    // @ts-expect-error: misspelt
    table(outputs).select('valu');
    return table(outputs).aggregate({ value: sum('value') });
  },
} as const satisfies ViewDeclaration;

expectTypeOf(total.name).toEqualTypeOf<'total'>();
expectTypeOf<RowIn<typeof total>>().toEqualTypeOf<{ value: bigint }>();
