// What each phase of a CostTrial costs the plugin and its neighbour is compared with what it costs
// stock. A phase that costs more is tried again on level terms, and if it always does, it must be
// one of the named costs in docs/compatibility.md: it goes with its cause, and keeps to their
// bound.
//
// tests/support/seeds.h says how to choose the seeds.
//
//   SHIFT_TABLE_KEEP_GOING=1   goes on after a failure, and prints one line for each

#include <iostream>
#include <iterator>

#include "tests/sstable_ext/costs/cost_trial.h"

namespace shift_table {
namespace {

using Terms = CostTrial::Terms;
using Skips = Terms::Skips;

// The parameter is whether reads go across the tree.
using CostDifferentialTest = testing::TestWithParam<bool>;
INSTANTIATE_TEST_SUITE_P(, CostDifferentialTest, EachWay(), NameOfWay);

struct Verdict {
  std::string excess;  // Empty for none.
  std::string story;
};

// A fault costs more at any size of cache. Chance does not, though it too can exceed the limit: so
// does stock against itself, on a cache that is a little smaller.
Verdict Retry(uint64_t seed, Skips skips, int without, CostTrial::Excesses suspects) {
  constexpr size_t kTries = 8;
  Verdict verdict;
  for (size_t attempt = 0; attempt < kTries; ++attempt) {
    CostTrial trial(seed, {CostDifferentialTest::GetParam(), /*level=*/true, skips,
                           /*both_larger_percent=*/attempt * 3 / 2,
                           /*stock_smaller_percent=*/attempt % 3, without});
    CostTrial::Excesses found = trial.Run();
    for (auto phase = found.begin(); phase != found.end();) {
      phase = suspects.count(phase->first) > 0 ? std::next(phase) : found.erase(phase);
    }
    suspects = std::move(found);
    if (suspects.empty()) return {};
    if (attempt == 0) verdict.story = trial.story();
  }
  verdict.excess = suspects.begin()->second;
  return verdict;
}

Verdict SecondOpinion(uint64_t seed, int without, const CostTrial::Excesses& suspects) {
  // The first of these checks what is cached from phase to phase, and the second the skips.
  const Verdict verdict = Retry(seed, Skips::kNone, without, suspects);
  return verdict.excess.empty() ? Retry(seed, Skips::kForgottenEachPhase, without, suspects)
                                : verdict;
}

// Null if the excess is none of the named costs.
const char* NameOfCost(uint64_t seed, const CostTrial::Excesses& suspects) {
  Terms bound{CostDifferentialTest::GetParam()};
  bound.stock_is_cold = true;
  for (const auto& [phase, excess] : CostTrial(seed, bound).Run()) {
    if (suspects.count(phase) > 0) return nullptr;
  }
  for (const auto& [without, name] : std::initializer_list<std::pair<int, const char*>>{
           {Terms::kWaiting, "waiting"},
           {Terms::kIndexesInCache, "indexes in the cache"},
           {Terms::kDirectPointers, "direct pointers"},
           {Terms::kIndexesInCache | Terms::kDirectPointers, "indexes and direct pointers"},
           {Terms::kOverfilling, "stock's overfilling"},
           {Terms::kTinyShards | Terms::kIndexesInCache, "tiny shards"}}) {
    if (SecondOpinion(seed, without, suspects).excess.empty()) return name;
  }
  return nullptr;
}

TEST_P(CostDifferentialTest, ASeedGivesTheSameCostsWhateverCameBefore) {
  const auto costs_of = [](uint64_t seed) {
    CostTrial trial(seed, {GetParam()});
    trial.Run();
    return trial.total().db;
  };
  std::map<uint64_t, Bill::Pair> first;
  for (const uint64_t seed : {163, 1109, 1314}) first[seed] = costs_of(seed);
  for (const uint64_t seed : {1314, 163, 1109}) {
    const Bill::Pair again = costs_of(seed);
    EXPECT_EQ(again.stock.reads, first[seed].stock.reads) << seed;
    EXPECT_EQ(again.ours.reads, first[seed].ours.reads) << seed;
  }
}

TEST_P(CostDifferentialTest, SeedsThatAreHardToLevelHaveNoUnnamedCost) {
  for (const uint64_t seed : {143, 619, 1382, 1968, 2233, 2338, 2429, 2724, 2800, 2895, 2955}) {
    const CostTrial::Excesses suspects = CostTrial(seed, {GetParam()}).Run();
    if (suspects.empty()) continue;
    const Verdict verdict = SecondOpinion(seed, /*without=*/0, suspects);
    EXPECT_TRUE(verdict.excess.empty() || NameOfCost(seed, suspects) != nullptr)
        << verdict.excess << "\n"
        << HowToRepeat(seed);
  }
}

TEST_P(CostDifferentialTest, RandomOptionsCachesAndReads) {
  const bool keep_going = FromEnvironment("SHIFT_TABLE_KEEP_GOING", 0) != 0;
  const std::vector<uint64_t> seeds = Seeds();
  size_t failed = 0;
  size_t retried = 0;
  size_t named = 0;
  size_t fast = 0;
  Bill total;
  for (const uint64_t seed : seeds) {
    CostTrial trial(seed, {GetParam()});
    const CostTrial::Excesses suspects = trial.Run();
    ASSERT_FALSE(HasFailure()) << trial.story() << "\n" << HowToRepeat(seed);
    total = total.Then(trial.total());
    if (OnFastPath(trial.total())) ++fast;
    if (suspects.empty()) continue;
    ++retried;
    const Verdict verdict = SecondOpinion(seed, /*without=*/0, suspects);
    ASSERT_FALSE(HasFailure()) << HowToRepeat(seed);
    if (verdict.excess.empty()) continue;
    if (const char* const name = NameOfCost(seed, suspects)) {
      ++named;
      std::cout << "seed " << seed << ", by " << name << ": " << verdict.excess << std::endl;
      continue;
    }
    ++failed;
    ASSERT_TRUE(keep_going) << verdict.story << "\n\n"
                            << verdict.excess << "\n"
                            << HowToRepeat(seed);
    std::cout << "seed " << seed << ": " << verdict.excess << std::endl;
  }
  std::cout << seeds.size() << " seeds, " << retried << " tried again, " << named
            << " with a named cost, " << failed << " failed. In all, at the first try:" << total
            << std::endl;
  EXPECT_EQ(failed, 0U);
  if (seeds.size() < 100) return;
  // Some options leave most reads to stock code, but most do not.
  EXPECT_GT(fast, seeds.size() / 2);
  // Nothing is allowed for in these.
  EXPECT_LT(retried, seeds.size() / 6);
  EXPECT_LE(named, 1 + seeds.size() / 100);
  for (const Bill::Pair& pair : {total.db, total.neighbour}) {
    EXPECT_LE(pair.ours.reads, pair.stock.reads * 102 / 100);
    EXPECT_LE(pair.ours.bytes, pair.stock.bytes * 102 / 100);
  }
}

}  // namespace
}  // namespace shift_table
