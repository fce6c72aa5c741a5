#include "index/filter/range_filter_builder.h"

#include "index/filter/shape_finder.h"

namespace shift_table {
namespace {

constexpr size_t kPartBytes = 4096;
constexpr size_t kMaxKeysPerPart = 8192;
// A part ends sooner if its keys take this much.
constexpr size_t kMaxHeldBytes = size_t{1} << 20;
// Small blocks share a run, since each run has a count and a root to pay for.
constexpr size_t kMinKeysPerRun = 16;

}  // namespace

RangeFilterBuilder::RangeFilterBuilder(double bits_per_key, bool descending)
    : bits_per_key_(bits_per_key),
      descending_(descending),
      keys_per_part_(std::min<double>(8 * kPartBytes / bits_per_key, kMaxKeysPerPart)) {}

void RangeFilterBuilder::AddBlock(absl::Span<const std::string_view> keys) {
  const size_t start = bytes_.size();
  size_t end = start;
  for (const std::string_view key : keys) {
    const size_t size = std::min(key.size(), kMaxFilterKeyBytes);
    end += size + KeyBits::kPadding;
    key_starts_.push_back(end);
    shortest_ = std::min(shortest_, size);
    longest_ = std::max(longest_, size);
  }
  bytes_.resize(end);  // Its zeros are the padding.
  char* out = &bytes_[start];
  for (const std::string_view key : keys)
    out += key.copy(out, kMaxFilterKeyBytes) + KeyBits::kPadding;

  const size_t held = key_starts_.size() - 1;
  block_starts_.push_back(held);
  ++blocks_;
  if (held + keys.size() > keys_per_part_ || end > kMaxHeldBytes) FinishPart();
}

uint64_t RangeFilterBuilder::SizeBound(size_t more_keys) const {
  // A run's count takes under two bits for each of its keys.
  const double held = static_cast<double>(key_starts_.size() + more_keys) * (bits_per_key_ + 2) / 8;
  return filter_.bytes.size() + static_cast<uint64_t>(held) + 2 * sizeof(RangeFilterPart::Header);
}

BuiltRangeFilter RangeFilterBuilder::Finish() && {
  if (block_starts_.size() > 1) FinishPart();
  return std::move(filter_);
}

void RangeFilterBuilder::FinishPart() {
  const size_t blocks = block_starts_.size() - 1;
  const size_t held = block_starts_.back();
  RangeFilterPart::Header header;
  header.blocks_per_run = (kMinKeysPerRun * blocks + held - 1) / held;
  // A part without runs says "maybe" to everything.
  if (held <= RangeFilterPart::kMaxKeys) {
    CollectRuns(header.blocks_per_run);
    header.keys = keys_.size();
    header.runs = run_starts_.size() - 1;
    header.shape = FindShape(keys_, static_cast<size_t>(bits_per_key_));
    header.shape.shortest = shortest_;
    header.shape.longest = longest_;
    // The header and the counts come out of the budget, unless there are too few keys to bear them.
    const double overhead = 8.0 * static_cast<double>(header.PartSize()) / header.keys;
    header.rate = 256 * std::max(bits_per_key_ - overhead, bits_per_key_ / 2);
  }
  WritePart(header);
  filter_.parts.push_back({filter_.bytes.size(), blocks_});

  bytes_.clear();
  key_starts_.resize(1);
  block_starts_.resize(1);
  shortest_ = kMaxFilterKeyBytes;
  longest_ = 0;
}

void RangeFilterBuilder::CollectRuns(size_t blocks_per_run) {
  const size_t blocks = block_starts_.size() - 1;
  const size_t runs = (blocks + blocks_per_run - 1) / blocks_per_run;
  keys_.resize(block_starts_.back());
  TrieKey* out = keys_.data();
  KeyBits previous;
  run_starts_.assign(1, 0);
  for (size_t i = 0; i < runs; ++i) {
    const size_t run = descending_ ? runs - 1 - i : i;
    const size_t first = block_starts_[run * blocks_per_run];
    const size_t end = block_starts_[std::min((run + 1) * blocks_per_run, blocks)];
    for (size_t j = first; j < end; ++j) {
      const size_t* const start = &key_starts_[descending_ ? first + end - 1 - j : j];
      const KeyBits key(&bytes_[start[0]], start[1] - start[0] - KeyBits::kPadding);
      const size_t branch = key.FirstDifference(previous);
      *out = {key, static_cast<uint32_t>(branch)};
      // A key whose versions span runs is in each of them.
      out += branch != kEndless || j == first ? 1 : 0;
      previous = key;
    }
    run_starts_.push_back(out - keys_.data());
  }
  keys_.resize(run_starts_.back());
}

void RangeFilterBuilder::WritePart(const RangeFilterPart::Header& header) {
  const size_t start = filter_.bytes.size();
  Append(header, &filter_.bytes);
  filter_.bytes.resize(start + header.PartSize());
  BitWriter out(&filter_.bytes[start + sizeof(header)]);

  const auto keys_of = [&](size_t run) {
    const size_t i = descending_ ? header.runs - 1 - run : run;
    return absl::MakeConstSpan(&keys_[run_starts_[i]], run_starts_[i + 1] - run_starts_[i]);
  };
  out.Write(0, header.count_bits());
  for (size_t run = 0, keys = 0; run < header.runs; ++run) {
    keys += keys_of(run).size();
    out.Write(keys, header.count_bits());
  }
  for (size_t run = 0, keys = 0; run < header.runs; ++run) {
    const uint64_t position = header.TriePosition(keys);
    keys += keys_of(run).size();
    trie_writer_.Write(keys_of(run), header.shape, header.TriePosition(keys) - position, &out);
  }
}

}  // namespace shift_table
