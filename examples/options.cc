// Sets the plugin's options in code and from a string, and prints the result.

#include <rocksdb/convenience.h>
#include <shift_table/table.h>

#include <iostream>

int main() {
  rocksdb::Options options;
  rocksdb::BlockBasedTableOptions table_options;

  shift_table::Options plugin;
  plugin.max_index_bytes = 512 << 20;
  plugin.range_filter_bits_per_key = 24;
  plugin.bytewise_comparators = {"RocksDB_SE_v3.10"};
  plugin.reverse_bytewise_comparators = {"rev:RocksDB_SE_v3.10"};
  options.table_factory = shift_table::NewTableFactory(table_options, plugin);

  rocksdb::Status status = rocksdb::GetOptionsFromString(
      options, "table_factory={id=ShiftTable;block_size=8k;max_index_bytes=512m}", &options);

  std::cout << options.table_factory->GetPrintableOptions();
  return status.ok() ? 0 : 1;
}
