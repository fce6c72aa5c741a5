// Adds --shift_table to RocksDB's own db_bench and db_stress. Their sources are compiled unchanged,
// with the name NewBlockBasedTableFactory defined as that of the function here.

#include <gflags/gflags.h>

#include <cstdio>
#include <cstdlib>

#include "rocksdb/convenience.h"
#include "shift_table/table.h"

DEFINE_bool(shift_table, false, "Use Shift-Table in place of the stock block-based table reader");
DEFINE_string(shift_table_options, "", "Settings for --shift_table, as in pinned_share=0.5;...");

namespace {

// Shares its counters with all its clones. Never destroyed, like the tools' own block cache.
const rocksdb::TableFactory* first_factory = nullptr;

void PrintCounters() {
  std::printf("shift_table counters:");
  for (const auto& [name, count] : shift_table::GetCounters(*first_factory)) {
    std::printf(" %s=%s", name.c_str(), std::to_string(count).c_str());
  }
  std::printf("\n");
}

}  // namespace

namespace ROCKSDB_NAMESPACE {

TableFactory* NewTableFactoryForTool(const BlockBasedTableOptions& options) {
  if (!FLAGS_shift_table) return NewBlockBasedTableFactory(options);
  const std::shared_ptr<TableFactory> factory = shift_table::NewTableFactory(options);
  const Status status = factory->ConfigureFromString(ConfigOptions(), FLAGS_shift_table_options);
  if (!status.ok()) {
    std::fprintf(stderr, "--shift_table_options: %s\n", status.ToString().c_str());
    std::exit(2);
  }
  if (first_factory == nullptr) {
    first_factory = factory->Clone().release();
    std::atexit(PrintCounters);
  }
  return factory->Clone().release();
}

}  // namespace ROCKSDB_NAMESPACE
