#include "sstable_ext/model/block_finder.h"

namespace shift_table {

void BlockFinder::UseModel(const FileModel& model,
                           std::shared_ptr<const rocksdb::TableProperties> properties) {
  file_table_ = model.file_table;
  block_tables_ = model.block_tables;
  restart_interval_ = model.header.restart_interval;
  properties_ = std::move(properties);
  PreferTrie();
}

bool BlockFinder::TiesAreCommon() const {
  constexpr size_t kSamples = 32;
  size_t ties = 0;
  for (size_t i = 0; i < kSamples && block_count() > 0; ++i) {
    const size_t block = i * block_count() / kSamples;
    ties += file_table_->Find(SeparatorAt(block)).size() > 1 ? 1 : 0;
  }
  return ties > kSamples / 8;
}

void BlockFinder::PreferTrie() {
  if (!may_use_trie_ || !list_.has_whole_separators() || !TiesAreCommon()) return;
  trie_ = BlindTrie::Build({block_count(), [&](size_t position) { return SeparatorAt(position); }});
  if (!trie_) return;
  file_table_.reset();
  std::string().swap(own_table_);
}

rocksdb::Status BlockFinder::BuildFileTable() {
  const size_t blocks = block_count();
  std::string whole;
  for (size_t i = 1; i < blocks; ++i) {
    if (list_.CompareTo(i - 1, list_.modelled_separator(i, &whole)) > 0) {
      return rocksdb::Status::Corruption("the index block is out of order");
    }
  }
  if (!list_.has_whole_separators()) return rocksdb::Status::OK();

  // A read is waiting, so there is no time to tune, and this is also the table of the leanest
  // setting.
  const auto key_at = [&](size_t i) { return SeparatorAt(i); };
  StringTable::Build({blocks, key_at}, blocks / 2, CostModel::Default(Goal::kLatency), &own_table_);
  own_table_.shrink_to_fit();
  ByteReader in(own_table_);
  file_table_ = StringTable::Parse(&in);
  if (!file_table_) return rocksdb::Status::NotSupported("the index is too large");
  PreferTrie();
  return rocksdb::Status::OK();
}

}  // namespace shift_table
