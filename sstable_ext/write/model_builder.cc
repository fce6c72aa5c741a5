#include "sstable_ext/write/model_builder.h"

#include <algorithm>
#include <exception>

#include "index/tuning/string_tuner.h"

namespace shift_table {
namespace {

constexpr uint64_t kMaxBytesPerKey = 2;
// What the file table may take for each block, nested tables included.
constexpr uint64_t kFileTableBytesPerBlock = 12;

}  // namespace

void ModelBuilder::Add(const rocksdb::Slice& internal_key, bool starts_block) noexcept {
  if (problem_ != nullptr) return;
  try {
    AddKey(internal_key, starts_block);
  } catch (const std::exception&) {
    problem_ = "there is not enough memory for it";
  }
}

void ModelBuilder::AddKey(const rocksdb::Slice& internal_key, bool starts_block) {
  if (internal_key.size() < order_.suffix_size()) {
    problem_ = "a key is shorter than its timestamp";
    return;
  }
  const std::string_view key = order_.Modelled(internal_key);
  if (!block_keys_.empty()) {
    if (order_.declared() && order_.CompareModelled(block_keys_.back(), key) > 0) {
      problem_ = "its keys contradict the order declared for its comparator";
      return;
    }
    if (starts_block) FinishBlock();
  }
  block_keys_.Add(key);
  ++entries_;
}

void ModelBuilder::FinishBlock() {
  last_keys_.Add(block_keys_.back());
  if (block_tables_on_) {
    scratch_.resize(block_keys_.size());
    for (size_t i = 0; i < scratch_.size(); ++i) scratch_[i] = block_keys_[i];
    if (order_.reverse()) std::reverse(scratch_.begin(), scratch_.end());
    block_tables_.push_back(CompactTable::Build(scratch_));
  }
  block_keys_.Clear();
}

// The paper's cost model: a search of the window, after a read of the table, against a search of
// the whole block. The table's read overlaps that of the block's pointer, so only its
// arithmetic counts. An entry is taken to be a cache line, or eight of the model's keys.
bool ModelBuilder::BlockTablesPay() const {
  const uint64_t blocks = last_keys_.size();
  if (blocks == 0 ||
      blocks * (sizeof(CompactTable) + kFileTableBytesPerBlock) > entries_ * kMaxBytesPerKey) {
    return false;
  }
  constexpr uint64_t kKeysPerEntry = 8;
  constexpr uint64_t kTableSteps = 3;
  const CostModel costs = CostModel::Default(Goal::kLatency);
  uint64_t with = 0;
  uint64_t without = 0;
  for (const CompactTable& table : block_tables_) {
    if (table.empty()) continue;
    const uint64_t mean_window = table.SumOfSquaredWindows() / table.key_count();
    with += kTableSteps * costs.arithmetic + costs.Search(mean_window * kKeysPerEntry);
    without += costs.Search(table.key_count() * kKeysPerEntry);
  }
  return with < without;
}

absl::StatusOr<std::string> ModelBuilder::Finish(ModelHeader header) noexcept {
  if (problem_ != nullptr) return absl::FailedPreconditionError(problem_);
  try {
    if (!block_keys_.empty()) FinishBlock();
    const size_t blocks = last_keys_.size();
    if (blocks > kMaxKeys) return absl::OutOfRangeError("it has over 2^31 blocks");
    const auto ascending = [&](size_t i) {
      return last_keys_[order_.reverse() ? blocks - 1 - i : i];
    };
    // Fixed costs, so that the same keys give the same model on any machine.
    const TunedStringTable file_table = TuneStringTable(
        {blocks, ascending}, CostModel::Default(Goal::kLatency), blocks * kFileTableBytesPerBlock);
    if (!BlockTablesPay()) block_tables_.clear();
    header.entries = entries_;
    header.timestamp_size = order_.timestamp_size();
    header.reverse = order_.reverse();
    return EncodeModel(header, file_table.bytes, block_tables_);
  } catch (const std::exception& error) {
    return absl::ResourceExhaustedError(error.what());
  }
}

}  // namespace shift_table
