#include "sstable_ext/open_file/factory_state.h"

#include "rocksdb/env.h"

namespace shift_table {

void FactoryState::Report(const rocksdb::BlockBasedTable::Rep& file, const Refusal& refusal) {
  counters.AddFile(refusal.counter);
  const std::string name = file.file->file_name();
  const bool damage = refusal.counter == Counter::kFilesDamagedModel;
  if (!IsNews(file.ioptions.logger, damage ? name : refusal.reason)) return;
  rocksdb::Warn(file.ioptions.logger, "[shift_table] %s is read the stock way%s: %s", name.c_str(),
                damage ? "" : ", as others like it will be", refusal.reason.c_str());
}

void FactoryState::ReportRangeFilter(const rocksdb::BlockBasedTable::Rep& file,
                                     const std::string& reason) {
  counters.AddFile(Counter::kFilesDamagedRangeFilter);
  const std::string topic = "The range filter of " + file.file->file_name();
  if (!IsNews(file.ioptions.logger, topic)) return;
  rocksdb::Warn(file.ioptions.logger, "[shift_table] %s is ignored: %s", topic.c_str(),
                reason.c_str());
}

bool FactoryState::IsNews(const rocksdb::Logger* logger, std::string topic) {
  constexpr size_t kMostRemembered = 4096;
  const std::lock_guard lock(mutex_);
  if (said_.size() == kMostRemembered) said_.clear();
  return said_.emplace(logger, std::move(topic)).second;
}

}  // namespace shift_table
