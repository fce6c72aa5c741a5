#include "sstable_ext/read/scan_filter.h"

#include "util/coding.h"

namespace shift_table {

using rocksdb::Slice;

namespace {

// Every byte of a timestamp that sorts before a key's other versions, and of one that sorts after.
constexpr char kNewestTime = '\xff';
constexpr char kOldestTime = '\0';

// Not so for RocksDB's own seeks past a range tombstone or old versions, which have other trailers.
bool IsUsersSeek(const Slice& target, bool forward) {
  const uint64_t trailer = KeyOrder::Trailer(target);
  return forward ? (trailer & 0xff) == rocksdb::kValueTypeForSeek &&
                       trailer >> 8 != rocksdb::kMaxSequenceNumber
                 : trailer == rocksdb::PackSequenceAndType(0, rocksdb::kValueTypeForSeekForPrev);
}

// A tailing iterator keeps a file's place from one seek to the next, and so for other prefixes.
bool MayEndAtPrefix(const rocksdb::ReadOptions& options) {
  return compat::kScansKeepToPrefix && !options.total_order_seek && !options.auto_prefix_mode &&
         !options.tailing;
}

}  // namespace

// A target tells the scan's prefix only if it is the user's key. After SeekToFirst there is no
// prefix yet, but RocksDB may still seek: past a range tombstone, or in total order past a key's
// many versions. And it puts the lower bound in place of a key that is below it.
void ScanFilter::SetPrefix(const Slice* target, bool forward) {
  prefix_.clear();
  if (target == nullptr || !IsUsersSeek(*target, forward) || !MayEndAtPrefix(options_)) return;
  const Slice key = table_.index.order().Modelled(*target);
  const Slice* const lower_bound = options_.iterate_lower_bound;
  if (!prefix_extractor_->InDomain(key) || (lower_bound != nullptr && *lower_bound == key)) return;
  const Slice prefix = prefix_extractor_->Transform(key);
  if (prefix.data() == key.data()) prefix_.assign(prefix.data(), prefix.size());
}

int ScanFilter::SideOfPrefix(std::string_view key) const {
  const int side = CompareToPrefix(key, prefix_);
  return table_.index.order().reverse() ? -side : side;
}

KeyBound ScanFilter::EndOfPrefix(bool last) const {
  const bool high = last != table_.index.order().reverse();
  return {prefix_, high ? KeyBound::kWithExtensions : KeyBound::kIncluded};
}

std::optional<std::string> ScanFilter::KeyAfterPrefix() const {
  constexpr size_t kPadding = 8;
  std::string key = prefix_;
  if (!table_.index.order().reverse()) {
    key.erase(key.find_last_not_of('\xff') + 1);
    if (key.empty()) return std::nullopt;
    key.back() = static_cast<char>(key.back() + 1);
  } else if (key.back() == '\0') {
    key.pop_back();
  } else {
    key.back() = static_cast<char>(key.back() - 1);
    key.append(kPadding, '\xff');
  }
  // That gives it the length, or the delimiter, that the extractor looks for.
  if (!prefix_extractor_->InDomain(key)) key += prefix_;
  if (!prefix_extractor_->InDomain(key) || SideOfPrefix(key) <= 0) return std::nullopt;
  return key;
}

std::string_view ScanFilter::StartIn(size_t block, const Slice* target) const {
  return target != nullptr ? table_.index.order().Modelled(*target)
                           : table_.index.list().modelled_separator(block - 1);
}

bool ScanFilter::RulesOut(size_t block, KeyBound first, KeyBound last) const {
  if (table_.index.order().reverse()) std::swap(first, last);
  return table_.range_filter->RulesOut(block, first, last, options_);
}

bool ScanFilter::EndsAtBound(size_t block, const Slice* target) const {
  if (options_.iterate_upper_bound == nullptr || (target == nullptr && block == 0)) return false;
  const std::string_view bound = options_.iterate_upper_bound->ToStringView();
  const std::string_view separator = table_.index.list().modelled_separator(block);
  return table_.index.order().CompareModelled(bound, separator) <= 0 &&
         RulesOut(block, {StartIn(block, target)}, {bound, KeyBound::kExcluded});
}

std::optional<BlockView> ScanFilter::EndsAtPrefix(size_t block, const Slice* target) {
  // The last separator may lie beyond the file's range, and a stand-in may not.
  if (prefix_.empty() || (target == nullptr && block == 0) ||
      block + 1 == table_.index.block_count()) {
    return std::nullopt;
  }
  const std::string_view separator = table_.index.list().modelled_separator(block);
  const std::string_view first = StartIn(block, target);
  if (SideOfPrefix(separator) <= 0 || SideOfPrefix(first) > 0) return std::nullopt;
  const std::optional<std::string> key = KeyAfterPrefix();
  const KeyOrder& order = table_.index.order();
  const Slice* const bound = options_.iterate_upper_bound;
  if (!key || order.CompareModelled(*key, separator) > 0 ||
      (bound != nullptr && order.CompareModelled(*key, bound->ToStringView()) >= 0) ||
      !RulesOut(block, {first}, EndOfPrefix(/*last=*/true))) {
    return std::nullopt;
  }
  return MakeStandIn(*key, kNewestTime);
}

std::optional<BlockView> ScanFilter::EndsBackward(size_t block, const Slice* target) {
  const Slice* const bound = options_.iterate_lower_bound;
  if (block == 0 || (bound == nullptr && prefix_.empty())) return std::nullopt;
  // In total order, a turn seeks other files to the stand-in, and their Bloom filters would be
  // asked about its prefix.
  if (prefix_extractor_ != nullptr && (options_.total_order_seek || options_.auto_prefix_mode)) {
    return std::nullopt;
  }
  const KeyOrder& order = table_.index.order();
  const BlockList& list = table_.index.list();
  const std::string_view last =
      target != nullptr ? order.Modelled(*target) : list.modelled_separator(block);
  const std::string_view separator = list.modelled_separator(block - 1);

  // The stand-in is that separator, made long enough to have a prefix if one will be taken of it.
  std::string key(separator);
  if (prefix_extractor_ != nullptr && !prefix_extractor_->InDomain(key)) {
    key.resize(std::max(key.size(), last.size()));
    if (!prefix_extractor_->InDomain(key)) return std::nullopt;
  }
  std::optional<KeyBound> first;
  if (!prefix_.empty() && SideOfPrefix(separator) < 0 && SideOfPrefix(key) < 0) {
    first = EndOfPrefix(/*last=*/false);
  }
  if (bound != nullptr && (!first || SideOfPrefix(bound->ToStringView()) >= 0) &&
      order.CompareModelled(separator, bound->ToStringView()) < 0 &&
      order.CompareModelled(key, bound->ToStringView()) < 0) {
    first = {bound->ToStringView()};
  }
  // Like any key that the iterator could come to, it must be in the file's range, and behind it.
  if (!first || order.CompareModelled(list.modelled_separator(0), key) >= 0 ||
      order.CompareModelled(key, last) >= 0 || !RulesOut(block, *first, {last})) {
    return std::nullopt;
  }
  return MakeStandIn(key, kOldestTime);
}

// One entry, with no value, and its restart. The trailer is one that no stored key has.
BlockView ScanFilter::MakeStandIn(std::string_view key, char timestamp_byte) {
  const KeyOrder& order = table_.index.order();
  key_size_ = key.size() + order.suffix_size();
  stand_in_.clear();
  for (const size_t length : {size_t{0}, key_size_, size_t{0}}) {
    rocksdb::PutVarint32(&stand_in_, length);
  }
  key_offset_ = stand_in_.size();
  stand_in_.append(key).append(order.timestamp_size(), timestamp_byte);
  Append(rocksdb::PackSequenceAndType(rocksdb::kMaxSequenceNumber, rocksdb::kValueTypeForSeek),
         &stand_in_);
  const auto entries_size = static_cast<uint32_t>(stand_in_.size());
  Append<uint32_t>(0, &stand_in_);
  return {stand_in_.data(), entries_size, /*restart_count=*/1};
}

}  // namespace shift_table
