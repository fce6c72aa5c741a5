// Adds --shift_table to RocksDB's own db_bench and db_stress. Their sources are compiled unchanged,
// with the name NewBlockBasedTableFactory defined as that of the function here. The linker sends
// their calls of DB::Open here too.

#include <gflags/gflags.h>

#include <cstdio>
#include <cstdlib>

#include "engine/upgrade.h"
#include "rocksdb/convenience.h"
#include "shift_table/db.h"

DEFINE_bool(shift_table, false, "Open the database as shift_table::Open does");
DEFINE_string(
    shift_table_options, "",
    "Settings for --shift_table, as in pinned_share=0.5;... Besides the factory's options, "
    "tree_reads=false and memtable=false leave those parts to stock RocksDB");

namespace {

// Shares its counters with all its clones. Never destroyed, like the tools' own block cache.
const rocksdb::TableFactory* first_factory = nullptr;

struct ToolSettings {
  shift_table::Parts parts{/*tree_reads=*/true, /*memtable=*/true};
  shift_table::OptionMap of_factory;
};

void ExitUnlessOk(const rocksdb::Status& status) {
  if (status.ok()) return;
  std::fprintf(stderr, "--shift_table_options: %s\n", status.ToString().c_str());
  std::exit(2);
}

ToolSettings ParseSettings() {
  ToolSettings settings;
  ExitUnlessOk(rocksdb::StringToMap(FLAGS_shift_table_options, &settings.of_factory));
  ExitUnlessOk(settings.parts.Take(&settings.of_factory));
  return settings;
}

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
  ExitUnlessOk(factory->ConfigureFromMap(ConfigOptions(), ParseSettings().of_factory));
  if (first_factory == nullptr) {
    first_factory = shift_table::CopyOfFactory(*factory).release();
    std::atexit(PrintCounters);
  }
  return shift_table::CopyOfFactory(*factory).release();
}

}  // namespace ROCKSDB_NAMESPACE

namespace shift_table {

// The build defines the mangled names of the two DB::Open. Where they take a unique_ptr<DB>, that
// too holds nothing but the pointer.
using Families = Upgrader::Families;
using Handles = std::vector<rocksdb::ColumnFamilyHandle*>;
rocksdb::Status StockOpen(const rocksdb::Options&, const std::string&,
                          rocksdb::DB**) __asm__("__real_" SHIFT_TABLE_OPEN_ONE);
rocksdb::Status ToolOpen(const rocksdb::Options& options, const std::string& path,
                         rocksdb::DB** db) __asm__("__wrap_" SHIFT_TABLE_OPEN_ONE);
rocksdb::Status StockOpen(const rocksdb::DBOptions&, const std::string&, const Families&, Handles*,
                          rocksdb::DB**) __asm__("__real_" SHIFT_TABLE_OPEN_MANY);
rocksdb::Status ToolOpen(const rocksdb::DBOptions& options, const std::string& path,
                         const Families& families, Handles* handles,
                         rocksdb::DB** db) __asm__("__wrap_" SHIFT_TABLE_OPEN_MANY);

namespace {

void ChooseMemTable(rocksdb::ColumnFamilyOptions* options) {
  if (FLAGS_shift_table && ParseSettings().parts.memtable) UpgradeMemTable(options);
}

// No wrapper, as the transaction databases' own calls come here too.
rocksdb::Status ChooseReads(rocksdb::Status opened, rocksdb::DB** db) {
  if (opened.ok() && FLAGS_shift_table && ParseSettings().parts.tree_reads)
    AdoptDb(*db, ChooseMemTable);
  return opened;
}

}  // namespace

rocksdb::Status ToolOpen(const rocksdb::Options& options, const std::string& path,
                         rocksdb::DB** db) {
  return ChooseReads(StockOpen(Upgrader(ChooseMemTable).Upgraded(options), path, db), db);
}

rocksdb::Status ToolOpen(const rocksdb::DBOptions& options, const std::string& path,
                         const Families& families, Handles* handles, rocksdb::DB** db) {
  return ChooseReads(
      StockOpen(options, path, Upgrader(ChooseMemTable).Upgraded(families), handles, db), db);
}

}  // namespace shift_table
