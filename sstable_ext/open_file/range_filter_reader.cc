#include "sstable_ext/open_file/range_filter_reader.h"

#include <algorithm>

namespace shift_table {
namespace {

constexpr auto kRelaxed = std::memory_order_relaxed;

// A block read that the filter saves earns this much, and one that it does not earns 1.
constexpr int64_t kSavedRead = 32;
// The most that a file can put by. It starts with nothing, as it may be closed after one read.
constexpr int64_t kMostLoads = 64;

// Loading a part costs a block read, or as many as have its bytes.
int64_t LoadPrice(const RangeFilterDirectory& directory) {
  const uint64_t block_bytes = directory.offset() / directory.block_count() + 1;
  const uint64_t part_bytes = directory.size() / directory.part_count();
  return std::max<int64_t>(kSavedRead, kSavedRead * part_bytes / block_bytes);
}

}  // namespace

std::unique_ptr<RangeFilterReader> RangeFilterReader::New(const rocksdb::BlockBasedTable::Rep& rep,
                                                          const KeyOrder& order, size_t block_count,
                                                          bool in_cache, Rules rules,
                                                          FactoryState* factory) {
  const auto directory = RangeFilterDirectory::Of(*rep.table_properties);
  if (absl::IsNotFound(directory.status())) return nullptr;
  const absl::Status status =
      directory.ok() ? directory->CheckFits(
                           order, block_count,
                           {rep.index_handle.offset() + rep.index_handle.size(), rep.file_size})
                     : directory.status();
  if (!status.ok()) {
    factory->ReportRangeFilter(rep, std::string(status.message()));
    return nullptr;
  }
  return std::unique_ptr<RangeFilterReader>(
      new RangeFilterReader(rep, *directory, in_cache, rules, factory));
}

size_t RangeFilterReader::MemoryUsageFor(const rocksdb::BlockBasedTable::Rep& rep, bool in_cache) {
  if (in_cache ||
      rep.table_properties->user_collected_properties.count(kRangeFilterProperty) == 0) {
    return 0;
  }
  const auto directory = RangeFilterDirectory::Of(*rep.table_properties);
  return directory.ok() ? std::min(directory->size(), rep.file_size) : 0;
}

RangeFilterReader::RangeFilterReader(const rocksdb::BlockBasedTable::Rep& rep,
                                     const RangeFilterDirectory& directory, bool in_cache,
                                     Rules rules, FactoryState* factory)
    : directory_(directory),
      store_(rep, directory_, in_cache),
      load_price_(rules.filter_credit ? LoadPrice(directory) : 0),
      factory_(*factory),
      rep_(rep) {}

template <typename Question>
bool RangeFilterReader::Ask(size_t block, const rocksdb::ReadOptions& options,
                            Question may_contain) const {
  if (damaged_.load(kRelaxed)) return false;
  const size_t part = directory_.PartOf(block);
  RangeFilterStore::Ref ref;
  if (!store_.Find(part, &ref) && !Load(part, options, &ref)) {
    Earn(1);
    return false;
  }
  // The block's trie is about here, so the wait for it can overlap that for the part's header.
  const Window blocks = directory_.BlocksOf(part);
  const std::string_view bytes = ref.bytes();
  const size_t guess = bytes.size() * (block - blocks.begin + 1) / (blocks.size() + 1);
  Prefetch(&bytes[guess], &bytes[guess] + std::min(2 * kCacheLine, bytes.size() - guess));

  const std::optional<RangeFilterPart> filter = RangeFilterPart::Parse(bytes);
  const bool ruled_out = filter && !may_contain(*filter, block - blocks.begin);
  factory_.counters.Add(ruled_out ? Counter::kRangeFilterNegatives
                                  : Counter::kRangeFilterPositives);
  Earn(ruled_out ? kSavedRead : 1);
  return ruled_out;
}

bool RangeFilterReader::RulesOut(size_t block, KeyBound low, KeyBound high,
                                 const rocksdb::ReadOptions& options) const {
  return Ask(block, options, [&](const RangeFilterPart& part, size_t number) {
    return part.MayContain(number, low, high);
  });
}

bool RangeFilterReader::RulesOut(size_t block, absl::Span<const std::string_view> keys,
                                 const rocksdb::ReadOptions& options) const {
  return Ask(block, options, [&](const RangeFilterPart& part, size_t number) {
    return std::any_of(keys.begin(), keys.end(),
                       [&](std::string_view key) { return part.MayContain(number, {key}, {key}); });
  });
}

bool RangeFilterReader::Load(size_t part, const rocksdb::ReadOptions& options,
                             RangeFilterStore::Ref* ref) const {
  const int64_t balance = balance_.load(kRelaxed);
  if (options.read_tier == rocksdb::kBlockCacheTier || balance < load_price_) return false;
  balance_.store(balance - load_price_, kRelaxed);
  const rocksdb::Status status = store_.Load(part, options, ref);
  factory_.counters.Add(Counter::kRangeFilterReads);
  if (status.IsCorruption() && !damaged_.exchange(true)) {
    factory_.ReportRangeFilter(rep_, status.ToString());
  }
  return status.ok();
}

void RangeFilterReader::Earn(int64_t amount) const {
  const int64_t balance = balance_.load(kRelaxed);
  if (balance < kMostLoads * load_price_) balance_.store(balance + amount, kRelaxed);
}

}  // namespace shift_table
