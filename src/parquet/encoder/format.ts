// The codes and structs of parquet.thrift that the encoder uses, under their names there. schema.ts has those of the schema.
import { defineStruct } from '../thrift/writer.js';

export const Type = { BOOLEAN: 0, INT32: 1, INT64: 2, DOUBLE: 5, BYTE_ARRAY: 6, FIXED_LEN_BYTE_ARRAY: 7 };
export const Encoding = { PLAIN: 0, RLE: 3, RLE_DICTIONARY: 8 };
export const Codec = { UNCOMPRESSED: 0, SNAPPY: 1 };
export const PageType = { DATA_PAGE: 0, DICTIONARY_PAGE: 2 };

export const pageHeader = defineStruct({
  type: 1,
  uncompressed_page_size: 2,
  compressed_page_size: 3,
  data_page_header: 5,
  dictionary_page_header: 7,
});
export const dataPageHeader = defineStruct({
  num_values: 1,
  encoding: 2,
  definition_level_encoding: 3,
  repetition_level_encoding: 4,
});
export const dictionaryPageHeader = defineStruct({ num_values: 1, encoding: 2 });

export const statistics = defineStruct({ max: 1, min: 2, null_count: 3, max_value: 5, min_value: 6 });
export const columnMetaData = defineStruct({
  type: 1,
  encodings: 2,
  path_in_schema: 3,
  codec: 4,
  num_values: 5,
  total_uncompressed_size: 6,
  total_compressed_size: 7,
  data_page_offset: 9,
  dictionary_page_offset: 11,
  statistics: 12,
});
export const columnChunk = defineStruct({ file_offset: 2, meta_data: 3 });
export const rowGroup = defineStruct({
  columns: 1,
  total_byte_size: 2,
  num_rows: 3,
  file_offset: 5,
  total_compressed_size: 6,
});
export const columnOrder = defineStruct({ TYPE_ORDER: 1 });
export const fileMetaData = defineStruct({
  version: 1,
  schema: 2,
  num_rows: 3,
  row_groups: 4,
  created_by: 6,
  column_orders: 7,
});
