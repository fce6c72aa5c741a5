#include "sstable_ext/read/factory_state.h"

#include "rocksdb/env.h"

namespace shift_table {

void FactoryState::Report(const rocksdb::BlockBasedTable::Rep& file, const Refusal& refusal) {
  constexpr size_t kMostRemembered = 4096;
  counters.AddFile(refusal.counter);
  const std::string name = file.file->file_name();
  const bool damage = refusal.counter == Counter::kFilesDamagedModel;
  {
    const std::lock_guard lock(mutex_);
    if (said_.size() == kMostRemembered) said_.clear();
    if (!said_.emplace(file.ioptions.logger, damage ? name : refusal.reason).second) return;
  }
  rocksdb::Warn(file.ioptions.logger, "[shift_table] %s is read the stock way%s: %s", name.c_str(),
                damage ? "" : ", as others like it will be", refusal.reason.c_str());
}

}  // namespace shift_table
