import { dataOverhead } from '../../../report/analysis/shared/data-overhead.js';
import { transactionsPerMonth } from '../../../report/analysis/shared/transactions-per-month.js';
import { addressReuse } from './address-reuse.js';
import { addressSummary } from './address-summary.js';
import { newAddressesPerMonth } from './new-addresses-per-month.js';
import { topAddresses } from './top-addresses.js';
import { valuePerMonth } from './value-per-month.js';

export const analyses = [
  transactionsPerMonth('Counts the transactions, coinbases included, by the UTC month of their block.'),
  valuePerMonth,
  newAddressesPerMonth,
  addressReuse,
  addressSummary,
  topAddresses,
  dataOverhead(['merkle_root']),
] as const;
