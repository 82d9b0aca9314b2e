// Thrift's compact protocol, in which Parquet keeps its page headers and its footer.

export const TYPE = {
  true: 1,
  false: 2,
  i8: 3,
  i32: 5,
  i64: 6,
  double: 7,
  binary: 8,
  list: 9,
  set: 10,
  struct: 12,
};
export const END_OF_STRUCT = 0;
/** A list's size shares a byte with its type if it is under this. */
export const LONG_LIST = 15;
