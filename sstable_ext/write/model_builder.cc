#include "sstable_ext/write/model_builder.h"

#include <algorithm>
#include <exception>

#include "index/tuning/string_tuner.h"

namespace shift_table {
namespace {

constexpr uint64_t kMaxBytesPerKey = 2;
// What the file table should take for each block, nested tables included, and what it may.
constexpr uint64_t kFileTableBytesPerBlock = 12;
constexpr uint64_t kMaxFileTableBytesPerBlock = 40;
// A block table gets 64 slots for this many keys, and at most for this many bytes.
constexpr uint64_t kKeysPerWidth = 40;
constexpr size_t kBlockBytesPerWidth = 4096;

}  // namespace

ModelBuilder::ModelBuilder(KeyOrder order, const Settings& settings, size_t block_size)
    : order_(order),
      block_tables_on_(settings.block_tables),
      max_width_(std::clamp<size_t>((block_size + kBlockBytesPerWidth / 2) / kBlockBytesPerWidth, 1,
                                    CompactTable::kMaxWidth)) {
  const double bits = settings.range_filter_bits_per_key;
  if (bits >= RangeFilterBuilder::kMinBitsPerKey && bits <= RangeFilterBuilder::kMaxBitsPerKey) {
    range_filter_builder_.emplace(bits, /*descending=*/order.reverse());
  }
}

void ModelBuilder::Add(const rocksdb::Slice& internal_key, bool starts_block) noexcept {
  if (!problem_.ok()) return;
  try {
    AddKey(internal_key, starts_block);
  } catch (const std::exception&) {
    problem_ = out_of_memory_;
  }
}

void ModelBuilder::AddKey(const rocksdb::Slice& internal_key, bool starts_block) {
  if (internal_key.size() < order_.suffix_size()) {
    problem_ = absl::FailedPreconditionError("a key is shorter than its timestamp");
    return;
  }
  const std::string_view key = order_.Modelled(internal_key);
  if (!block_keys_.empty()) {
    if (order_.declared() && order_.CompareModelled(block_keys_.back(), key) > 0) {
      problem_ = absl::FailedPreconditionError(
          "its keys contradict the order declared for its comparator");
      return;
    }
    if (starts_block) FinishBlock();
  }
  block_keys_.Add(key);
  longest_key_ = std::max(longest_key_, key.size());
  ++entries_;
}

void ModelBuilder::FinishBlock() {
  last_keys_.Add(block_keys_.back());
  scratch_.resize(block_keys_.size());
  for (size_t i = 0; i < scratch_.size(); ++i) scratch_[i] = block_keys_[i];
  if (range_filter_builder_) range_filter_builder_->AddBlock(scratch_);
  if (block_tables_on_) {
    if (order_.reverse()) std::reverse(scratch_.begin(), scratch_.end());
    block_tables_.AddRun(scratch_);
  }
  block_keys_.Clear();
}

uint64_t ModelBuilder::SizeBound() const {
  constexpr uint64_t kHeaderBytes = 256;
  const uint64_t blocks = last_keys_.size() + 1;
  const uint64_t block_tables =
      std::min(blocks * CompactTable::SizeOf(max_width_), entries_ * kMaxBytesPerKey);
  uint64_t size = kHeaderBytes + FileTableBound(blocks) + (block_tables_on_ ? block_tables : 0);
  if (range_filter_builder_) {
    size += kHeaderBytes + range_filter_builder_->SizeBound(block_keys_.size()) +
            (range_filter_builder_->finished_parts() + 1) * RangeFilterDirectory::kBytesPerPart;
  }
  return size;
}

uint64_t ModelBuilder::FileTableBound(uint64_t blocks) const {
  constexpr uint64_t kRootBytes = 256;  // Without its prefix.
  return kRootBytes + longest_key_ + blocks * kMaxFileTableBytesPerBlock;
}

std::string ModelBuilder::BuildFileTable() const {
  const size_t blocks = last_keys_.size();
  const auto ascending = [&](size_t i) {
    return last_keys_[order_.reverse() ? blocks - 1 - i : i];
  };
  // Fixed costs, so that the same keys give the same model on any machine.
  CostModel costs = CostModel::Default(Goal::kLatency);
  const auto build = [&] {
    return TuneStringTable({blocks, ascending}, costs, blocks * kFileTableBytesPerBlock).bytes;
  };
  std::string table = build();
  if (table.size() <= FileTableBound(blocks)) return table;
  // Only nested tables can take that much. At this price for a level, none pays.
  costs.arithmetic = 1'000'000;
  return build();
}

size_t ModelBuilder::BlockTableWidth() const {
  const uint64_t keys_per_block = entries_ / std::max<size_t>(last_keys_.size(), 1);
  return std::clamp<uint64_t>((keys_per_block + kKeysPerWidth - 1) / kKeysPerWidth, 1, max_width_);
}

// The paper's cost model: a search of the window, after a read of the table, against a search of
// the whole block. The table's read overlaps that of the block's pointer, so only its
// arithmetic counts. An entry is taken to be a cache line, or eight of the model's keys.
bool ModelBuilder::BlockTablesPay(const CompactTables& tables) const {
  if (tables.bytes().size() + tables.size() * kFileTableBytesPerBlock >
      entries_ * kMaxBytesPerKey) {
    return false;
  }
  constexpr uint64_t kKeysPerEntry = 8;
  constexpr uint64_t kTableSteps = 3;
  const CostModel costs = CostModel::Default(Goal::kLatency);
  uint64_t with = 0;
  uint64_t without = 0;
  for (size_t block = 0; block < tables.size(); ++block) {
    const CompactTable table = tables[block];
    if (table.empty()) continue;
    const uint64_t mean_window = table.SumOfSquaredWindows() / table.key_count();
    with += kTableSteps * costs.arithmetic + costs.Search(mean_window * kKeysPerEntry);
    without += costs.Search(table.key_count() * kKeysPerEntry);
  }
  return with < without;
}

absl::StatusOr<std::string> ModelBuilder::Finish(ModelHeader* header) noexcept {
  if (!problem_.ok()) return problem_;
  try {
    if (!block_keys_.empty()) FinishBlock();
    if (last_keys_.size() > kMaxKeys) return absl::OutOfRangeError("it has over 2^31 blocks");
    if (range_filter_builder_) range_filter_ = std::move(*range_filter_builder_).Finish();
    const size_t width = BlockTableWidth();
    const std::string bytes = block_tables_.Build(width);
    const CompactTables tables(bytes, width);
    header->entries = entries_;
    header->timestamp_size = order_.timestamp_size();
    header->reverse = order_.reverse();
    return EncodeModel(*header, BuildFileTable(),
                       BlockTablesPay(tables) ? tables : CompactTables());
  } catch (const std::exception& error) {
    return absl::ResourceExhaustedError(error.what());
  }
}

}  // namespace shift_table
