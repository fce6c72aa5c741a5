// The range filter, against a sorted set.

#include <gtest/gtest.h>

#include "bench/keys/events.h"
#include "index/base/window.h"
#include "index/filter/range_filter_builder.h"
#include "tests/index/test_keys.h"
#include "tests/support/seeds.h"

namespace shift_table {
namespace {

// A filter over ascending keys, in blocks of given sizes.
class FilteredBlocks {
 public:
  template <typename Sizer>
  FilteredBlocks(std::vector<std::string_view> keys, double bits, bool descending, Sizer next_size)
      : descending_(descending) {
    if (descending) std::reverse(keys.begin(), keys.end());
    RangeFilterBuilder builder(bits, descending);
    uint64_t bound = 0;
    for (auto next = keys.begin(); next != keys.end();) {
      const auto end = next + std::min<ptrdiff_t>(next_size(), keys.end() - next);
      bound = builder.SizeBound(end - next);
      builder.AddBlock(blocks_.emplace_back(next, end));
      if (descending) std::reverse(blocks_.back().begin(), blocks_.back().end());
      next = end;
    }
    filter_ = std::move(builder).Finish();
    EXPECT_LE(filter_.bytes.size(), bound);
  }

  size_t bytes() const { return filter_.bytes.size(); }
  size_t size() const { return blocks_.size(); }
  const std::vector<std::string_view>& keys(size_t block) const { return blocks_[block]; }

  // The one that has the first key from `key` on. REQUIRES: the keys were added ascending.
  size_t BlockOf(std::string_view key) const {
    EXPECT_FALSE(descending_);
    return PartitionPoint({0, size() - 1}, [&](size_t i) { return blocks_[i].back() < key; });
  }

  bool Contains(size_t block, KeyBound low, KeyBound high) const {
    const std::vector<std::string_view>& keys = blocks_[block];
    const auto key = low.kind == KeyBound::kExcluded
                         ? std::upper_bound(keys.begin(), keys.end(), low.key)
                         : std::lower_bound(keys.begin(), keys.end(), low.key);
    if (key == keys.end()) return false;
    if (high.kind == KeyBound::kWithExtensions) return key->substr(0, high.key.size()) <= high.key;
    return high.kind == KeyBound::kIncluded ? *key <= high.key : *key < high.key;
  }

  bool MayContain(size_t block, KeyBound low, KeyBound high) const {
    BuiltRangeFilter::Part before{0, 0};
    for (const BuiltRangeFilter::Part& part : filter_.parts) {
      if (block < part.end_block) {
        const auto parsed = RangeFilterPart::Parse(
            {&filter_.bytes[before.end_byte], part.end_byte - before.end_byte});
        return parsed && parsed->MayContain(block - before.end_block, low, high);
      }
      before = part;
    }
    return false;
  }

 private:
  const bool descending_;
  std::vector<std::vector<std::string_view>> blocks_;
  BuiltRangeFilter filter_;
};

class FilterTrial : private Dice {
 public:
  explicit FilterTrial(uint64_t seed) : Dice(seed) {
    const size_t count = 1 + Below(size_t{4} << Below(11));
    switch (Below(4)) {
      case 0:
        AddComposite(count);
        break;
      case 1: {
        const KeySet keys = GenerateKeys(KeyShapes()[Below(KeyShapes().size())], count);
        keys_.assign(keys.keys().begin(), keys.keys().end());
        break;
      }
      default:
        keys_ = SortedStrings(static_cast<int>(Below(kStringShapes)), count, random_);
    }
    // Strays, repeats, and keys that are longer than the filter looks.
    for (size_t i = OneIn(2) ? Below(count / 10 + 2) : 0; i > 0; --i)
      keys_.push_back(Near(AnyKey()));
    if (OneIn(4)) keys_.insert(keys_.end(), Below(100), std::string(AnyKey()));
    if (OneIn(12)) {
      const std::string prefix(kMaxFilterKeyBytes - Below(12), 'p');
      for (std::string& key : keys_) key.insert(0, prefix);
    }
    std::sort(keys_.begin(), keys_.end());
  }

  // Returns how many ranges were ruled out.
  size_t Run() {
    const size_t most = size_t{1} << Below(11);
    const FilteredBlocks filter({keys_.begin(), keys_.end()},
                                OneOf({4.0, 7.3, 12.0, 16.0, 24.0, 24.0, 40.0, 64.0}), OneIn(2),
                                [&] { return 1 + Below(most); });
    size_t negatives = 0;
    for (int query = 0; query < 1000; ++query) {
      const size_t block = Below(filter.size());
      const std::string key(filter.keys(block)[Below(filter.keys(block).size())]);
      std::string from = Near(key);
      std::string to = Near(OneIn(8) ? AnyKey() : OneIn(2) ? key : from);
      if (from > to && !OneIn(20)) std::swap(from, to);
      const KeyBound low{from, OneOf({KeyBound::kIncluded, KeyBound::kExcluded})};
      const KeyBound high{
          to, OneOf({KeyBound::kIncluded, KeyBound::kExcluded, KeyBound::kWithExtensions})};
      if (filter.MayContain(block, low, high)) continue;
      ++negatives;
      EXPECT_FALSE(filter.Contains(block, low, high))
          << testing::PrintToString(from) << " to " << testing::PrintToString(to);
    }
    return negatives;
  }

 private:
  const std::string& AnyKey() { return keys_[Below(keys_.size())]; }

  // The key, or one that differs in a byte and may then run on with zeros or ones.
  std::string Near(std::string key) {
    if (OneIn(4)) return key;
    if (OneIn(2) || key.empty()) return Mutate(key, random_);
    const size_t position =
        key.size() - 1 - Below(std::min<size_t>(key.size(), size_t{1} << Below(6)));
    key[position] = static_cast<char>(key[position] + OneOf({-16, -1, 0, 1, 16}));
    if (OneIn(2)) std::fill(&key[position] + 1, key.data() + key.size(), OneIn(2) ? 0 : -1);
    return key;
  }

  // An id, a gap and a number, which get a tail.
  void AddComposite(size_t count) {
    const int id_bytes = 1 + static_cast<int>(Below(8));
    const std::string gap(Below(7), OneOf({'\0', '\xff', ':'}));
    const uint64_t base = random_() >> Below(64);
    const uint64_t span = 1 + (random_() >> (1 + Below(63)));
    const size_t per_id = OneOf({1, 3, 30});
    std::string id;
    for (size_t i = 0; i < count; ++i) {
      if (i == 0 || OneIn(per_id)) {
        id.clear();
        AppendBigEndian(random_(), id_bytes, &id);
      }
      AppendBigEndian(base + Below(span), 8, &keys_.emplace_back(id + gap));
    }
  }

  std::vector<std::string> keys_;
};

TEST(RangeFilterTest, HasNoFalseNegative) {
  constexpr uint64_t kTrialsPerSeed = 10;
  for (const uint64_t seed : Seeds()) {
    size_t negatives = 0;
    for (uint64_t i = 0; i < kTrialsPerSeed; ++i)
      negatives += FilterTrial(seed * kTrialsPerSeed + i).Run();
    EXPECT_GT(negatives, 100U);
    ASSERT_FALSE(HasFailure()) << HowToRepeat(seed);
  }
}

TEST(RangeFilterTest, TakesTheSizeThatWasAskedFor) {
  const KeySet keys = GenerateKeys("ycsb", 30'000);
  for (const double bits : {4.0, 8.0, 12.5, 24.0, 64.0}) {
    for (const size_t block : {1, 5, 35, 280, 30'000}) {
      const FilteredBlocks filter(keys.keys(), bits, false, [&] { return block; });
      EXPECT_NEAR(8.0 * filter.bytes() / keys.size(), bits, bits / 100) << block;
    }
  }
}

TEST(RangeFilterTest, RulesOutThePrefixOfAKeyThatWasLeftOut) {
  for (const std::string& shape : KeyShapes()) {
    const KeySet all = GenerateKeys(shape, 20'000);
    std::vector<std::string_view> kept;
    std::vector<std::string_view> left_out;
    for (size_t i = 0; i < all.size(); ++i) (i % 31 == 7 ? left_out : kept).push_back(all[i]);
    const FilteredBlocks filter(kept, 24, false, [] { return 35; });
    size_t positives = 0;
    for (const std::string_view key : left_out) {
      const KeyBound end{key, KeyBound::kWithExtensions};
      const size_t block = filter.BlockOf(key);
      positives +=
          filter.MayContain(block, {key}, end) && !filter.Contains(block, {key}, end) ? 1 : 0;
    }
    EXPECT_LE(positives, left_out.size() / 20) << shape;
  }
}

TEST(RangeFilterTest, RulesOutIdsAndHoursInDenseAndSparseFiles) {
  constexpr size_t kEntities = 10'000;
  const KeySet events = GenerateEvents(kEntities);
  std::mt19937_64 random(1);
  for (const size_t one_in : {1, 10}) {
    std::vector<std::string_view> keys;
    for (const std::string_view key : events.keys()) {
      if (random() % one_in == 0) keys.push_back(key);
    }
    for (const size_t block_size : {1, 35, 140}) {
      const FilteredBlocks filter(keys, 24, false, [&] { return block_size; });
      const auto is_false_positive = [&](const KeyRange& range) {
        const KeyBound end{range.end, KeyBound::kExcluded};
        const size_t block = filter.BlockOf(range.begin);
        return filter.MayContain(block, {range.begin}, end) &&
                       !filter.Contains(block, {range.begin}, end)
                   ? 1
                   : 0;
      };
      size_t ids = 0;
      size_t hours = 0;
      for (size_t entity = 0; entity < kEntities; ++entity) {
        ids += is_false_positive(RangeOfEntity(kEntities + entity));
        hours += is_false_positive(HourOfEntity(entity, random()));
      }
      EXPECT_LE(ids, kEntities / 100) << one_in << " " << block_size;
      EXPECT_LE(hours, kEntities / 25) << one_in << " " << block_size;
    }
  }
}

}  // namespace
}  // namespace shift_table
