#include "engine/tool/advise/probes.h"

#include <algorithm>
#include <deque>
#include <random>

#include "engine/tool/measure.h"

namespace shift_table {
namespace {

constexpr double kMaxProbes = 200'000;

// A prefix that no key has, midway between two neighbours, as the range of the keys that would
// have it. That is what a scan for an absent id asks for.
std::optional<ProbeRange> GapBetween(const rocksdb::Slice& a, const rocksdb::Slice& b) {
  const size_t shared = a.difference_offset(b);
  if (shared >= std::min(a.size(), b.size())) return std::nullopt;
  const int from = static_cast<uint8_t>(a[shared]);
  const int to = static_cast<uint8_t>(b[shared]);
  if (std::abs(to - from) < 2) return std::nullopt;
  const std::string prefix = std::string(a.data(), shared) + static_cast<char>((from + to) / 2);
  // They descend under a reverse comparator.
  return to > from ? ProbeRange{prefix, prefix + '\xff'} : ProbeRange{prefix + '\xff', prefix};
}

}  // namespace

absl::Status WalkSample(const Family& family, const Sample& sample, const UserDatabase& opened,
                        absl::FunctionRef<void(const rocksdb::Slice&, bool)> visit) {
  const std::unique_ptr<rocksdb::Iterator> entry(
      opened.db()->NewIterator(opened.read_options(), opened.family()));
  const auto walk = [&](double entries) {
    for (uint64_t i = 0; entry->Valid() && static_cast<double>(i) < entries; ++i, entry->Next()) {
      visit(entry->key(), i > 0);
    }
  };
  if (sample.is_copy || sample.share >= 1) {
    entry->SeekToFirst();
    walk(std::numeric_limits<double>::infinity());
  } else {
    // In the database itself, the sample is the start of each file's range.
    const size_t timestamp_size = family.options().comparator->timestamp_size();
    for (const SortedRun& run : family.runs) {
      for (const SurveyedFile& file : run) {
        if (!entry->status().ok()) break;
        entry->Seek({file.smallest_key.data(), file.smallest_key.size() - timestamp_size});
        walk(sample.share * static_cast<double>(file.entries));
      }
    }
  }
  if (entry->status().ok()) return absl::OkStatus();
  return absl::DataLossError(sample.location.path + ": " + entry->status().ToString());
}

absl::StatusOr<Probes> DrawProbes(const Family& family, const Sample& sample,
                                  const UserDatabase& opened) {
  std::mt19937_64 random(1);
  std::bernoulli_distribution drawn(
      std::min(1.0, kMaxProbes / (sample.share * static_cast<double>(family.entries))));
  Probes probes;
  // The drawn keys whose ranges have not ended yet: where each came in the walk, and in the list.
  std::deque<std::pair<uint64_t, size_t>> open;
  uint64_t position = 0;
  const absl::Status status =
      WalkSample(family, sample, opened, [&](const rocksdb::Slice& key, bool follows) {
        ++position;
        if (!follows) open.clear();
        if (!open.empty() && open.back().first + 1 == position) {
          if (auto gap = GapBetween(probes.keys.back(), key)) probes.empty_ranges.push_back(*gap);
        }
        if (!open.empty() && open.front().first + Probes::kKeysInRange == position) {
          probes.ranges.push_back({probes.keys[open.front().second], key.ToString()});
          open.pop_front();
        }
        if (drawn(random) || probes.keys.empty()) {
          open.emplace_back(position, probes.keys.size());
          probes.keys.push_back(key.ToString());
        }
      });
  if (!status.ok()) return status;
  std::shuffle(probes.keys.begin(), probes.keys.end(), random);
  std::shuffle(probes.ranges.begin(), probes.ranges.end(), random);
  std::shuffle(probes.empty_ranges.begin(), probes.empty_ranges.end(), random);
  return probes;
}

uint64_t ScanRanges(const UserDatabase& opened, absl::Span<const ProbeRange> ranges,
                    bool fill_cache) {
  Digest digest;
  rocksdb::Slice upper;
  rocksdb::ReadOptions options = opened.read_options();
  options.fill_cache = fill_cache;
  options.iterate_upper_bound = &upper;
  for (const ProbeRange& range : ranges) {
    upper = range.upper;
    const std::unique_ptr<rocksdb::Iterator> entry(
        opened.db()->NewIterator(options, opened.family()));
    for (entry->Seek(range.lower); entry->Valid(); entry->Next()) {
      digest.Add(entry->key());
      digest.Add(entry->value());
    }
    digest.Add(entry->status());
  }
  return digest.value();
}

}  // namespace shift_table
