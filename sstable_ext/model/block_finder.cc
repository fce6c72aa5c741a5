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
    ties += file_table_->Find(list_.modelled_separator(block)).size() > 1 ? 1 : 0;
  }
  return ties > kSamples / 8;
}

void BlockFinder::PreferTrie() {
  if (!TiesAreCommon()) return;
  trie_ = BlindTrie::Build({block_count(), [&](size_t position) { return SeparatorAt(position); }});
  if (!trie_) return;
  file_table_.reset();
  std::string().swap(own_table_);
}

rocksdb::Status BlockFinder::BuildFileTable() {
  const size_t blocks = block_count();
  std::vector<std::string_view> keys(blocks);
  for (size_t i = 0; i < blocks; ++i) {
    keys[i] = list_.modelled_separator(i);
    if (i > 0 && order_.CompareModelled(keys[i - 1], keys[i]) > 0) {
      return rocksdb::Status::Corruption("the index block is out of order");
    }
  }
  if (order_.reverse()) std::reverse(keys.begin(), keys.end());

  // A read is waiting, so there is no time to tune, and this is also the table of the leanest
  // setting.
  const auto key_at = [&](size_t i) { return keys[i]; };
  StringTable::Build({blocks, key_at}, blocks / 2, CostModel::Default(Goal::kLatency), &own_table_);
  own_table_.shrink_to_fit();
  ByteReader in(own_table_);
  file_table_ = StringTable::Parse(&in);
  if (!file_table_) return rocksdb::Status::NotSupported("the index is too large");
  PreferTrie();
  return rocksdb::Status::OK();
}

}  // namespace shift_table
