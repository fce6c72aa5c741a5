// RocksDB's ldb, sst_dump and LoadLatestOptions, in a program that does not have the plugin.

#include <iostream>

#include "rocksdb/convenience.h"
#include "rocksdb/ldb_tool.h"
#include "rocksdb/sst_dump_tool.h"
#include "rocksdb/utilities/options_util.h"

int main(int argc, char** argv) {
  const std::string tool = argc > 2 ? argv[1] : "";
  if (tool == "ldb") rocksdb::LDBTool().Run(argc - 1, argv + 1);  // It exits.
  if (tool == "sst_dump") return rocksdb::SSTDumpTool().Run(argc - 1, argv + 1);
  if (tool != "load_options") return 2;
  rocksdb::DBOptions options;
  std::vector<rocksdb::ColumnFamilyDescriptor> families;
  const rocksdb::Status status =
      LoadLatestOptions(rocksdb::ConfigOptions(), argv[2], &options, &families);
  if (!status.ok()) return 1;
  const rocksdb::TableFactory& factory = *families.at(0).options.table_factory;
  std::cout << factory.Name()
            << " block_size=" << factory.GetOptions<rocksdb::BlockBasedTableOptions>()->block_size
            << "\n";
  return 0;
}
