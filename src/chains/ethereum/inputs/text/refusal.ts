/** Why a file cannot be read, though it may be meant for us. With no reason, nothing suggests that it is. */
export interface TextRefusal {
  kind: 'refusal';
  reason?: string;
}

export const refusal = (reason?: string): TextRefusal => ({ kind: 'refusal', reason });

export const isAddress = (value: unknown): boolean =>
  typeof value === 'string' && /^0x[\da-f]{40}$/i.test(value);

export const ADDRESS_LIST =
  'this seems to be a list of addresses, which chainarrow reads only as scams. For that, make it a CSV with the ' +
  'columns id, address and category.';
