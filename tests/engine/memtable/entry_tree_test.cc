#include "engine/memtable/entry_tree.h"

#include <gtest/gtest.h>

#include <map>
#include <numeric>
#include <set>
#include <thread>
#include <vector>

#include "engine/memtable/checked_cursor.h"
#include "memory/arena.h"
#include "memory/concurrent_arena.h"
#include "tests/engine/memtable/test_entries.h"
#include "tests/support/seeds.h"

namespace shift_table {
namespace {

static_assert(std::is_trivially_destructible_v<EntryTree::Cursor>);

constexpr auto kOneWriter = EntryTree::Writers::kOne;
constexpr auto kManyWriters = EntryTree::Writers::kMany;

EntryOrder TreeOrderOf(const rocksdb::Comparator* comparator = rocksdb::BytewiseComparator()) {
  return EntryOrder::For(comparator).value();  // NOLINT(bugprone-unchecked-optional-access)
}

// Internal keys, in a shape that the seed chooses and that changes now and then.
class TreeKeySource : public Dice {
 public:
  TreeKeySource(uint64_t seed, const rocksdb::Comparator* comparator)
      : Dice(seed),
        timestamps_(comparator->timestamp_size() > 0),
        prefix_(OneOf<size_t>({0, 0, 3, 8, 13, 200}), OneOf<char>({'p', '\0', '\xff'})),
        shape_(Below(kShapes)),
        patience_(OneOf<size_t>({30, 500, 1 << 30})) {}

  std::string Next() {
    if (OneIn(patience_)) shape_ = Below(kShapes);
    ++step_;
    std::string key = prefix_ + Name();
    if (OneIn(400)) key.resize(Below(key.size() + 1));
    if (timestamps_) rocksdb::PutFixed64(&key, OneOf<uint64_t>({0, 1, 256, step_, ~uint64_t{0}}));
    return TestInternalKey(key, OneIn(4) ? Below(3) : step_,
                           OneOf({rocksdb::kTypeValue, rocksdb::kTypeDeletion}));
  }

 private:
  static constexpr size_t kShapes = 9;

  std::string Name() {
    switch (shape_) {
      case 0:
        return PaddedNumber(step_);
      case 1:
        return PaddedNumber(1000000 - step_);
      case 2:
        return "hot";
      case 3:
        return PaddedNumber(Below(20), 30);
      case 4:
        return std::to_string(random_());
      case 5:
        return PaddedNumber(step_ % 5, 1) + PaddedNumber(step_ + Below(3), 24);
      case 6:
        return PaddedNumber(Below(100), 3) + "/a/long/middle/part/" + std::to_string(Below(100));
      case 7:
        return std::string(Below(40), OneOf<char>({'\0', '\xff'}));
      default:
        std::string name(Below(20), ' ');
        for (char& byte : name) byte = OneOf<char>({'\0', '\1', '\xff'});
        return name;
    }
  }

  const bool timestamps_;
  const std::string prefix_;
  size_t shape_;
  const size_t patience_;
  uint64_t step_ = 0;
};

class EntrySet : public std::set<const char*, SkipListOrder> {
 public:
  explicit EntrySet(const rocksdb::Comparator* comparator) : set(SkipListOrder(comparator)) {}

  const char* AtLeast(const char* key) const { return At(lower_bound(key)); }
  const char* Above(const char* key) const { return At(upper_bound(key)); }
  const char* AtMost(const char* key) const { return Preceding(upper_bound(key)); }
  const char* Below(const char* key) const { return Preceding(lower_bound(key)); }

 private:
  const char* At(const_iterator i) const { return i == end() ? nullptr : *i; }
  const char* Preceding(const_iterator i) const { return i == begin() ? nullptr : *--i; }
};

// gtest would compare or print them as strings.
#define ASSERT_SAME_ENTRY(a, b) ASSERT_EQ(static_cast<const void*>(a), static_cast<const void*>(b))

void ExpectTreeHolds(const EntryTree& tree, const EntrySet& set) {
  EntryTree::Cursor cursor(&tree);
  cursor.SeekToFirst();
  for (auto i = set.begin(); i != set.end(); ++i, cursor.Next()) {
    ASSERT_SAME_ENTRY(cursor.entry(), *i);
    EntryTree::Cursor other(&tree);
    other.Find(InternalKeyOf(*i));
    ASSERT_SAME_ENTRY(other.entry(), *i);
  }
  ASSERT_FALSE(cursor.Valid());
  cursor.SeekToLast();
  for (auto i = set.rbegin(); i != set.rend(); ++i, cursor.Prev()) {
    ASSERT_SAME_ENTRY(cursor.entry(), *i);
  }
  ASSERT_FALSE(cursor.Valid());
}

void ExpectTreeSeeks(const EntryTree& tree, const EntrySet& set, const char* probe) {
  const rocksdb::Slice key = InternalKeyOf(probe);
  const char* const at_least = set.AtLeast(probe);
  EntryTree::Cursor cursor(&tree);
  cursor.Seek(key);
  ASSERT_SAME_ENTRY(cursor.entry(), at_least);
  cursor.SeekForPrev(key);
  ASSERT_SAME_ENTRY(cursor.entry(), set.AtMost(probe));
  ASSERT_TRUE(CheckedCursor(&tree, &cursor, {}).Seek(key).ok());
  ASSERT_SAME_ENTRY(cursor.entry(), at_least);

  cursor.Find(key);
  const auto name_of = [&](const char* entry) {
    const EntryKey parsed = tree.order().KeyOf(entry);
    return std::string_view(parsed.name, parsed.name_size);
  };
  if (cursor.Valid() || (at_least != nullptr && name_of(at_least) == name_of(probe))) {
    ASSERT_SAME_ENTRY(cursor.entry(), at_least);
  }
}

TEST(EntryTreeTest, AgreesWithASet) {
  for (const uint64_t seed : Seeds()) {
    SCOPED_TRACE(HowToRepeat(seed));
    const rocksdb::Comparator* const comparator = TreeComparators()[seed % 4];
    TreeKeySource keys(seed, comparator);
    rocksdb::Arena arena;
    EntryTree tree(TreeOrderOf(comparator), &arena);
    EntrySet set(comparator);
    EntryTree::Cursor parked(&tree);
    TreeNode* hint = nullptr;
    const bool hinted = keys.OneIn(3);
    for (size_t left = seed % 25 == 0 ? 40000 : keys.OneOf({0, 1, 33, 300, 3000}); left-- > 0;) {
      const char* const entry = NewTestEntry(&arena, keys.Next());
      if (keys.OneIn(8)) ASSERT_NO_FATAL_FAILURE(ExpectTreeSeeks(tree, set, entry));
      const auto writers = keys.OneOf({kOneWriter, kManyWriters});
      ASSERT_EQ(hinted ? tree.Insert(entry, writers, &hint) : tree.Insert(entry, writers),
                set.insert(entry).second);

      // One cursor stays open near the inserts.
      const char* const from = parked.entry();
      if (from == nullptr || keys.OneIn(50)) {
        parked.Seek(InternalKeyOf(entry));
      } else if (keys.OneIn(8)) {
        parked.Next();
        ASSERT_SAME_ENTRY(parked.entry(), set.Above(from));
      } else if (keys.OneIn(8)) {
        parked.Prev();
        ASSERT_SAME_ENTRY(parked.entry(), set.Below(from));
      }
    }
    ASSERT_NO_FATAL_FAILURE(ExpectTreeSeeks(tree, set, NewTestEntry(&arena, keys.Next())));
    ASSERT_NO_FATAL_FAILURE(ExpectTreeHolds(tree, set));
    for (const char* const entry : set) ASSERT_FALSE(tree.Insert(entry, kOneWriter));
  }
}

// Holds keys from PaddedNumber, and charges only the nodes to `nodes`.
struct NumberTree {
  static std::string Key(uint64_t number) { return TestInternalKey(PaddedNumber(number), 1); }
  char* Add(const std::string& key) {
    char* const entry = NewTestEntry(&entries, key);
    EXPECT_TRUE(tree.Insert(entry, kOneWriter));
    return entry;
  }
  // The numbers below `count`, in no order.
  std::vector<char*> AddShuffled(size_t count) {
    std::vector<size_t> numbers(count);
    std::iota(numbers.begin(), numbers.end(), 0);
    std::shuffle(numbers.begin(), numbers.end(), std::mt19937(1));
    std::vector<char*> added(count);
    for (const size_t number : numbers) added[number] = Add(Key(number));
    return added;
  }

  rocksdb::Arena entries;
  rocksdb::Arena nodes{1 << 20};
  EntryTree tree{TreeOrderOf(), &nodes};
};

TEST(EntryTreeTest, RunsLeaveFullNodes) {
  constexpr uint64_t kCount = 10000;
  const std::map<std::string, std::string (*)(uint64_t)> runs = {
      {"ascending", [](uint64_t i) { return NumberTree::Key(i); }},
      {"descending", [](uint64_t i) { return NumberTree::Key(kCount - i); }},
      {"nearly ascending", [](uint64_t i) { return NumberTree::Key(i ^ 1); }},
      {"one key", [](uint64_t i) { return TestInternalKey("hot", i); }}};
  for (const auto& [name, key] : runs) {
    // The run may begin anywhere among other keys.
    for (const auto& [below, above] : {std::pair(0, 0), {16, 0}, {0, 15}, {7, 9}}) {
      NumberTree numbers;
      for (int i = 0; i < below; ++i) numbers.Add(TestInternalKey("!", i));
      for (int i = 0; i < above; ++i) numbers.Add(TestInternalKey("~", i));
      for (uint64_t i = 0; i < kCount; ++i) numbers.Add(key(i));
      EXPECT_LT(numbers.nodes.ApproximateMemoryUsage(),
                1.2 * sizeof(TreeNode) * kCount / TreeNode::kSlots)
          << name << " " << below << " " << above;
    }
  }
}

TEST(EntryTreeTest, EstimatesCounts) {
  NumberTree numbers;
  const auto estimate = [&](uint64_t begin, uint64_t end) {
    return numbers.tree.EstimateCount(NumberTree::Key(begin), NumberTree::Key(end));
  };
  EXPECT_EQ(estimate(0, 10), 0);
  numbers.AddShuffled(30000);
  for (const uint64_t begin : {0, 1234, 9999}) {
    for (const uint64_t size : {0, 1, 50, 300}) EXPECT_EQ(estimate(begin, begin + size), size);
    for (const uint64_t size : {1000, 5000, 20000}) {
      EXPECT_NEAR(estimate(begin, begin + size), size, size / 4.0);
    }
    for (const uint64_t size : {1, 50, 5000}) EXPECT_EQ(estimate(begin + size, begin), 0);
  }
  EXPECT_EQ(estimate(40000, 50000), 0);
}

TEST(EntryTreeTest, DrawsEvenlyFromFullAndHalfFullNodes) {
  NumberTree numbers;
  EXPECT_EQ(numbers.tree.RandomEntry(), nullptr);
  numbers.AddShuffled(2000);
  for (uint64_t i = 2000; i < 4000; ++i) numbers.Add(NumberTree::Key(i));
  std::array<int, 4> quarters = {};
  for (int draw = 0; draw < 20000; ++draw) {
    ++quarters.at(std::stoi(std::string(numbers.tree.RandomEntry() + 1, 16)) / 1000);
  }
  for (const int drawn : quarters) EXPECT_NEAR(drawn, 5000, 500);
}

TEST(EntryTreeTest, CheckedCursorFindsADamagedKey) {
  NumberTree numbers;
  const std::vector<char*> entries = numbers.AddShuffled(1500);
  EntryTree::Cursor cursor(&numbers.tree);
  CheckedCursor checked(&numbers.tree, &cursor, {});
  for (size_t i = 1; i + 1 < entries.size(); ++i) {
    for (const char damage : {'\0', '\xff'}) {
      EntryTree::Cursor forward(&numbers.tree);
      forward.Seek(NumberTree::Key(i - 1));
      EntryTree::Cursor backward(&numbers.tree);
      backward.Seek(NumberTree::Key(i + 1));

      entries[i][1] = damage;
      ASSERT_TRUE(checked.Seek(NumberTree::Key(i)).IsCorruption()) << i;
      ASSERT_FALSE(cursor.Valid());
      // Any other seek is right, or says that it cannot be.
      const size_t other = (i + 7) % entries.size();
      if (checked.Seek(NumberTree::Key(other)).ok()) {
        ASSERT_SAME_ENTRY(cursor.entry(), entries[other]);
      }
      CheckedCursor up(&numbers.tree, &forward, {});
      ASSERT_TRUE(up.Next().IsCorruption() || up.Next().IsCorruption()) << i;
      CheckedCursor down(&numbers.tree, &backward, {});
      ASSERT_TRUE(down.Prev().IsCorruption() || down.Prev().IsCorruption()) << i;
      entries[i][1] = '0';
    }
  }
}

TEST(EntryTreeTest, CheckedCursorVerifiesTheEntriesAroundASeek) {
  NumberTree numbers;
  const std::vector<char*> entries = numbers.AddShuffled(100);
  const EntryChecks::Verify verify = [&](const char* entry, bool) {
    return entry == entries[50] ? rocksdb::Status::Corruption() : rocksdb::Status::OK();
  };
  EntryTree::Cursor cursor(&numbers.tree);
  CheckedCursor checked(&numbers.tree, &cursor, {false, false, &verify});
  for (const int number : {50, 51}) EXPECT_FALSE(checked.Seek(NumberTree::Key(number)).ok());
  EXPECT_TRUE(checked.Seek(NumberTree::Key(10)).ok());
}

// Reads the tree at each allocation, which is while a writer holds a lock, or has split a node and
// not yet told its parent. A reader that waited would never return.
class ReadingAllocator : public rocksdb::Arena {
 public:
  char* AllocateAligned(size_t bytes, size_t huge_page_size, rocksdb::Logger* logger) override {
    if (read) read();
    return Arena::AllocateAligned(bytes, huge_page_size, logger);
  }

  std::function<void()> read;
};

TEST(EntryTreeTest, ReadersPassAStoppedWriter) {
  const rocksdb::Comparator* const comparator = rocksdb::BytewiseComparator();
  ReadingAllocator allocator;
  EntryTree tree(TreeOrderOf(), &allocator);
  EntrySet set(comparator);
  const char* entry = nullptr;
  int reads = 0;
  allocator.read = [&] {
    ExpectTreeHolds(tree, set);
    ExpectTreeSeeks(tree, set, entry);
    ++reads;
  };
  Dice dice(1);
  for (int i = 0; i < 1200; ++i) {
    entry = NewTestEntry(&allocator, TestInternalKey(PaddedNumber(dice.Below(1000)), i));
    ASSERT_TRUE(tree.Insert(entry, kManyWriters));
    set.insert(entry);
  }
  EXPECT_GT(reads, TreeNode::kSlots + 2);  // So a branch was split too.
}

// Writers insert known entries, some of them twice. Each read must stop at a real entry, and pass
// over none whose insert had returned when it began.
class TreeRace {
 public:
  TreeRace(uint64_t seed, size_t count)
      : comparator_(TreeComparators()[seed % 4]),
        tree_(TreeOrderOf(comparator_), &arena_),
        set_(comparator_) {
    TreeKeySource keys(seed, comparator_);
    while (arrivals_.size() < count) {
      const char* const entry = NewTestEntry(&arena_, keys.Next());
      if (set_.insert(entry).second) arrivals_.push_back(entry);
    }
    sorted_.assign(set_.begin(), set_.end());
    for (size_t i = 0; i < count; ++i) ranks_[sorted_[i]] = i;
    returned_at_ = std::vector<std::atomic<uint64_t>>(count);
  }

  void Run() {
    std::vector<std::thread> threads;
    threads.reserve(kReaders + kWriters);
    for (int i = 0; i < kReaders; ++i) threads.emplace_back([this, i] { Read(i); });
    for (int i = 0; i < kWriters; ++i) threads.emplace_back([this, i] { Write(i); });
    for (std::thread& thread : threads) thread.join();
    EXPECT_EQ(added_, sorted_.size());
    ExpectTreeHolds(tree_, set_);
  }

 private:
  static constexpr int kReaders = 2;
  static constexpr int kWriters = 3;

  void Write(int writer) {
    TreeNode* hint = nullptr;
    const auto insert = [&](const char* entry) {
      if (writer == 0 ? tree_.Insert(entry, kManyWriters, &hint)
                      : tree_.Insert(entry, kManyWriters)) {
        returned_at_[ranks_.at(entry)] = added_.fetch_add(1) + 1;
      }
    };
    for (size_t i; (i = taken_.fetch_add(1, std::memory_order_relaxed)) < arrivals_.size();) {
      insert(arrivals_[i]);
      if (i % 4 == 0 && i + 1 < arrivals_.size()) insert(arrivals_[i + 1]);
    }
    --writing_;
  }

  void Read(int reader) {
    Dice dice(reader);
    const auto size = static_cast<int64_t>(sorted_.size());
    EntryTree::Cursor cursor(&tree_);
    while (writing_ > 0 && !testing::Test::HasFailure()) {
      // Mostly where the writers are.
      const size_t latest = taken_.load(std::memory_order_relaxed);
      const size_t back = dice.Below(dice.OneIn(4) ? size : 4);
      const char* const probe = arrivals_[(latest + size - back) % size];
      const int64_t rank = ranks_.at(probe);
      Check(&cursor, rank, +1, [&] { cursor.Seek(InternalKeyOf(probe)); });
      Wander(&cursor, &dice);
      Check(&cursor, rank, -1, [&] { cursor.SeekForPrev(InternalKeyOf(probe)); });
      Wander(&cursor, &dice);
      Check(&cursor, 0, +1, [&] { cursor.SeekToFirst(); });
      Check(&cursor, size - 1, -1, [&] { cursor.SeekToLast(); });
      Wander(&cursor, &dice);

      const bool owed = returned_at_[rank] != 0;
      cursor.Find(InternalKeyOf(probe));
      EXPECT_TRUE(!owed || cursor.entry() == probe);
      EXPECT_TRUE(CheckedCursor(&tree_, &cursor, {}).Seek(InternalKeyOf(probe)).ok());
      tree_.EstimateCount(InternalKeyOf(sorted_[0]), InternalKeyOf(probe));
      if (const char* const drawn = tree_.RandomEntry()) EXPECT_EQ(ranks_.count(drawn), 1);
    }
  }

  void Wander(EntryTree::Cursor* cursor, Dice* dice) {
    const bool forward = dice->OneIn(2);
    for (size_t steps = dice->Below(8); steps > 0 && cursor->Valid(); --steps) {
      const int step = forward ? +1 : -1;
      Check(cursor, ranks_.at(cursor->entry()) + step, step,
            [&] { forward ? cursor->Next() : cursor->Prev(); });
    }
  }

  // `move` must stop at the rank `from`, or further in the direction of `step`.
  void Check(EntryTree::Cursor* cursor, int64_t from, int step, const std::function<void()>& move) {
    constexpr int kMostChecks = 200;
    const uint64_t began = added_;
    move();
    const int64_t end = step > 0 ? static_cast<int64_t>(sorted_.size()) : -1;
    const int64_t stop = cursor->Valid() ? ranks_.at(cursor->entry()) : end;
    ASSERT_GE((stop - from) * step, 0);
    // From both ends of what it passed, which early on can be most of the entries.
    const int64_t passed = std::min<int64_t>((stop - from) * step, kMostChecks);
    for (int64_t i = 0; i < passed; ++i) {
      for (const int64_t rank : {from + i * step, stop - (i + 1) * step}) {
        const uint64_t returned = returned_at_[rank].load(std::memory_order_relaxed);
        if (returned != 0 && returned <= began) FAIL() << "passed over entry " << rank;
      }
    }
  }

  const rocksdb::Comparator* const comparator_;
  rocksdb::ConcurrentArena arena_{1 << 16};
  EntryTree tree_;
  EntrySet set_;
  std::vector<const char*> arrivals_;
  std::vector<const char*> sorted_;
  std::map<const char*, int64_t> ranks_;
  std::vector<std::atomic<uint64_t>> returned_at_;  // By rank: `added_` just after its insert.
  std::atomic<size_t> taken_{0};
  std::atomic<uint64_t> added_{0};
  std::atomic<int> writing_{kWriters};
};

TEST(EntryTreeTest, ReadersAgainstWriters) {
  for (const uint64_t seed : Seeds()) {
    if (seed % 5 != 0) continue;
    SCOPED_TRACE(HowToRepeat(seed));
    TreeRace(seed, 6000).Run();
    if (HasFailure()) return;
  }
}

}  // namespace
}  // namespace shift_table
