#include "index/tuning/estimator.h"

#include <array>
#include <cstdlib>

#include "index/search/count_less.h"
#include "index/tables/number_table.h"

namespace shift_table {

static_assert(size_t{1} << (std::tuple_size_v<decltype(CostModel::scan)> - 1) == kMaxScanLines);

Estimator::Estimator(Sequence<uint64_t> codes, size_t key_bytes, bool may_scan,
                     const CostModel& costs)
    : codes_(codes), key_bytes_(key_bytes), may_scan_(may_scan), costs_(costs) {
  // Steps of the golden ratio spread evenly, and fall in with no period that the keys may have.
  constexpr Fraction kGoldenRatio = 0x9e3779b97f4a7c15;
  constexpr size_t kSampleSize = 1024;
  sample_.resize(std::min(codes.size, kSampleSize));
  for (size_t i = 0; i < sample_.size(); ++i) {
    sample_[i] = codes.size <= kSampleSize ? i : Scale(i * kGoldenRatio, codes.size);
  }
  std::sort(sample_.begin(), sample_.end());
}

Estimate Estimator::OfModel(const Model& model, size_t bytes) const {
  if (model.rmi()) {
    // A leaf that many keys share is read so often that it stays in cache, whatever the rest do.
    Estimate estimate{0, bytes};
    const auto leaf_of = [&](size_t i) { return model.rmi()->LeafOf(codes_.at(i)); };
    for (const size_t i : sample_) {
      const size_t reads_between = codes_.size / PartitionOf(i, {0, codes_.size}, leaf_of).size();
      estimate.cost +=
          6 * costs_.arithmetic + costs_.Access(std::min(bytes, reads_between * kCacheLine));
    }
    return estimate;
  }
  if (!model.spline()) return {sample_.size() * costs_.arithmetic, bytes};
  const uint64_t read = costs_.Access(bytes);
  // The radix table, the knots' codes, and then the knot.
  Estimate estimate{0, bytes};
  std::vector<size_t> paths;
  for (const size_t i : sample_) {
    paths.push_back(absl::bit_width(model.spline()->KnotsNear(codes_.at(i)).size() / 17));
    estimate.cost += 12 * costs_.arithmetic + costs_.Access(bytes / 4) + 2 * read +
                     paths.back() * (costs_.arithmetic + read) / 2;
  }
  estimate.cost += Mispredictions(paths);
  return estimate;
}

Estimate Estimator::WithoutTable(const Model& model) const {
  std::vector<Remainder> remainders;
  remainders.reserve(sample_.size());
  for (const size_t i : sample_) remainders.push_back(OffBy(DriftOf(model, i)));
  return BestLastMile(remainders,
                      [&](const Sizes& errors) { return SearchAroundPredictions(errors); });
}

Estimate Estimator::WithRangeTable(const Model& model, size_t slots) const {
  const auto slot_of = [&](size_t i) { return Scale(model.Cdf(codes_.at(i)), slots); };
  std::vector<Remainder> remainders;
  remainders.reserve(sample_.size());
  for (const size_t i : sample_) {
    remainders.push_back(InWindow(i, PartitionOf(i, {0, codes_.size}, slot_of)));
  }
  return OfFlatTable(model, slots).Then(BestLastMile(remainders, [&](const Sizes& windows) {
    return SearchWindows(windows, model.is_monotone());
  }));
}

Estimate Estimator::WithMidpointTable(const Model& model, size_t slots) const {
  const auto slot_of = [&](size_t i) { return Scale(model.Cdf(codes_.at(i)), slots); };
  std::vector<Remainder> remainders;
  for (const size_t i : sample_) {
    const Window partition = PartitionOf(i, {0, codes_.size}, slot_of);
    constexpr int64_t kPoints = 4;
    int64_t drifts = 0;
    for (int64_t point = 0; point < kPoints; ++point) {
      drifts +=
          DriftOf(model, partition.begin + partition.size() * (2 * point + 1) / (2 * kPoints));
    }
    remainders.push_back(OffBy(DriftOf(model, i) - drifts / kPoints));
  }
  return OfFlatTable(model, slots).Then(BestLastMile(remainders, [&](const Sizes& errors) {
    return SearchAroundPredictions(errors);
  }));
}

// Follows each sampled key down the tables that the builder would make.
Estimate Estimator::WithNestedTable(size_t slots) const {
  const NestingCosts nesting(costs_, codes_.size, slots);
  const size_t entry_bytes = PackedArray::WidthFor(2 * codes_.size);
  constexpr uint64_t kFixedPoint = 1 << 16;
  uint64_t bytes_per_key = 0;  // Summed over the sample: each node's bytes, shared among its keys.
  Estimate estimate;
  std::vector<size_t> depths;
  std::vector<Remainder> remainders;
  for (const size_t i : sample_) {
    Window keys{0, codes_.size};
    size_t depth = 0;
    do {
      const size_t node_slots = depth == 0 ? NumberTable::RootSlots(codes_.size, slots)
                                           : std::max<size_t>(keys.size() * slots / codes_.size, 4);
      const auto model = NumberNode::Fit(codes_.at(keys.begin), codes_.at(keys.end - 1));
      if (depth > 0 && model.min == codes_.at(keys.end - 1)) break;
      bytes_per_key +=
          (sizeof(NumberNode) + (node_slots + 1) * entry_bytes) * kFixedPoint / keys.size();
      keys = PartitionOf(i, keys,
                         [&](size_t j) { return Scale(model.Cdf(codes_.at(j)), node_slots); });
    } while (++depth < NestedTable<NumberNode>::kMaxDepth && nesting.IsCrowded(keys.size()));
    depths.push_back(depth);
    remainders.push_back(InWindow(i, keys));
  }
  estimate.bytes = bytes_per_key / sample_.size() * codes_.size / kFixedPoint;
  for (const size_t depth : depths) {
    estimate.cost += costs_.Access(estimate.bytes) + (depth - 1) * nesting.level();
  }
  estimate.cost += Mispredictions(depths);
  return estimate.Then(BestLastMile(remainders, [&](const Sizes& windows) {
    return SearchWindows(windows, /*guaranteed=*/true);
  }));
}

Estimate Estimator::WithSparseTable(size_t slots) const {
  constexpr size_t kGroup = SparseTable::kGroup;
  const auto line = SparseTable::Line::Fit(codes_.at(0), codes_.at(codes_.size - 1), slots);
  const auto point_of = [&](size_t i) { return line.Predict(codes_.at(i)); };
  const auto slot_of = [&](size_t i) { return point_of(i) >> SparseTable::kFragmentBits; };
  const size_t lines = std::min(kGroup * key_bytes_ / kCacheLine, kMaxScanLines);
  const uint64_t fragment_read = costs_.Access(SparseTable::BytesFor(codes_.size, 0));
  const uint64_t usual = costs_.arithmetic + costs_.Access(SparseTable::BytesFor(0, slots)) +
                         fragment_read + costs_.scan[absl::bit_width(lines) - 1];

  Estimate estimate{sample_.size() * usual, SparseTable::BytesFor(codes_.size, slots)};
  for (const size_t i : sample_) {
    const size_t groups = PartitionOf(i, {0, codes_.size}, slot_of).size() / kGroup;
    if (const size_t halvings = absl::bit_width(groups / (kMaxShorts + 1))) {
      estimate.cost += costs_.misprediction + halvings * (costs_.arithmetic + fragment_read);
    }
    // A tie with the end of an earlier group leads there, and the lookup must go on.
    const Window tied = PartitionOf(i, {0, codes_.size}, point_of);
    if (tied.begin / kGroup == i / kGroup) continue;
    estimate.cost += costs_.misprediction + costs_.scan.back();
    if ((i - tied.begin) * key_bytes_ > kMaxScanLines * kCacheLine) {
      estimate.cost += Search(tied.size());
    }
  }
  estimate.last_mile.scan_lines = may_scan_ ? lines : 0;
  return estimate;
}

template <typename SlotOf>
Window Estimator::PartitionOf(size_t i, Window range, SlotOf slot_of) const {
  const size_t slot = slot_of(i);
  size_t back = 1;
  while (back <= i - range.begin && slot_of(i - back) == slot) back *= 2;
  size_t ahead = 1;
  while (i + ahead < range.end && slot_of(i + ahead) == slot) ahead *= 2;
  return {PartitionPoint({i - std::min(back - 1, i - range.begin), i - back / 2},
                         [&](size_t j) { return slot_of(j) != slot; }),
          PartitionPoint({i + ahead / 2 + 1, std::min(i + ahead, range.end)},
                         [&](size_t j) { return slot_of(j) == slot; })};
}

int64_t Estimator::DriftOf(const Model& model, size_t i) const {
  return static_cast<int64_t>(i - Scale(model.Cdf(codes_.at(i)), codes_.size));
}

Estimate Estimator::OfFlatTable(const Model& model, size_t slots) const {
  int64_t least = 0;
  int64_t greatest = 0;
  for (const size_t i : sample_) {
    least = std::min(least, DriftOf(model, i));
    greatest = std::max(greatest, DriftOf(model, i));
  }
  // The sample misses the extremes.
  const size_t bytes = slots * PackedArray::WidthFor((greatest - least) * 5 / 4);
  return {sample_.size() * costs_.Access(bytes), bytes};
}

uint64_t Estimator::Mispredictions(const std::vector<size_t>& paths) const {
  std::array<size_t, 65> counts{};
  for (const size_t path : paths) ++counts[path];
  return (paths.size() - *std::max_element(counts.begin(), counts.end())) * costs_.misprediction;
}

Estimate Estimator::BestLastMile(const std::vector<Remainder>& remainders,
                                 absl::FunctionRef<Estimate(const Sizes&)> search) const {
  Sizes left;
  for (const Remainder& remainder : remainders) left.push_back(remainder.size);
  Estimate best = search(left);
  const size_t keys_per_line = kCacheLine / key_bytes_;
  for (size_t power = 0; may_scan_ && power < costs_.scan.size(); ++power) {
    const size_t lines = size_t{1} << power;
    if (lines * keys_per_line > codes_.size) break;
    uint64_t cost = remainders.size() * costs_.scan[power];
    left.clear();
    for (const Remainder& remainder : remainders) {
      if (remainder.IsFoundWithin(lines * keys_per_line)) continue;
      cost += costs_.misprediction + costs_.scan.back();
      if (remainder.IsFoundWithin((lines + remainder.sides * kMaxScanLines) * keys_per_line)) {
        continue;
      }
      left.push_back(remainder.size);
    }
    Estimate estimate = search(left);
    estimate.cost += cost;
    estimate.last_mile.scan_lines = lines;
    if (estimate.cost < best.cost) best = estimate;
  }
  return best;
}

Estimate Estimator::SearchWindows(const Sizes& windows, bool guaranteed) const {
  Estimate estimate;
  std::vector<size_t> paths;
  for (const size_t window : windows) {
    estimate.cost += Search(window);
    // An answer on the edge of an untrusted window is checked against its neighbour.
    if (!guaranteed) estimate.cost += (costs_.misprediction + costs_.arithmetic) / window;
    paths.push_back(HalvingSteps(window));
  }
  estimate.cost += Mispredictions(paths);
  return estimate;
}

Estimate Estimator::SearchAroundPredictions(const Sizes& errors) const {
  Estimate best{UINT64_MAX};
  const size_t largest = errors.empty() ? 0 : *std::max_element(errors.begin(), errors.end());
  for (size_t radius = 4; radius / 4 <= std::max<size_t>(largest, 1); radius *= 2) {
    uint64_t cost = errors.size() * Search(std::min(2 * radius, codes_.size));
    for (const uint64_t error : errors) {
      // Out of the window, the search doubles its step and then halves it again.
      if (error >= radius) {
        cost += 2 * costs_.misprediction + Search(0) / 2 +
                2 * (Search(2 * (error - radius)) - Search(0));
      }
    }
    if (cost < best.cost) {
      best.cost = cost;
      best.last_mile.radius = std::min(radius, codes_.size);
    }
  }
  return best;
}

}  // namespace shift_table
