#include "shift_table/table.h"

#include "engine/options.h"
#include "shift_table/c.h"
#include "sstable_ext/table_factory.h"

namespace shift_table {

std::shared_ptr<rocksdb::TableFactory> NewTableFactory(
    const rocksdb::BlockBasedTableOptions& table_options, const Options& options) {
  shift_table_register();
  return NewFactory(table_options, SettingsFrom(options));
}

std::map<std::string, uint64_t> GetCounters(const rocksdb::TableFactory& factory) {
  const Counters* const counters = CountersOf(factory);
  if (counters == nullptr) return {};
  return counters->Read();
}

}  // namespace shift_table
