#include "bench/keys/events.h"

#include <gtest/gtest.h>

#include <algorithm>

namespace shift_table {
namespace {

TEST(EventsTest, RangesHoldWhatTheServiceBenchmarkSaysTheyDo) {
  constexpr size_t kEntities = 10'000;
  const KeySet events = GenerateEvents(kEntities);
  ASSERT_EQ(events.size(), kEntities * kEventsPerEntity);
  const auto count_in = [&keys = events.keys()](const KeyRange& range) -> size_t {
    EXPECT_EQ(range.begin.substr(0, kEntityPrefixBytes), range.end.substr(0, kEntityPrefixBytes));
    return std::lower_bound(keys.begin(), keys.end(), range.end) -
           std::lower_bound(keys.begin(), keys.end(), range.begin);
  };

  double empty_hours = 0;
  for (size_t entity = 0; entity < kEntities; ++entity) {
    ASSERT_EQ(count_in(RangeOfEntity(entity)), kEventsPerEntity);
    ASSERT_EQ(count_in(RangeOfEntity(kEntities + entity)), 0U);
    if (count_in(HourOfEntity(entity, Scatter(~entity))) == 0) ++empty_hours;
  }
  EXPECT_NEAR(empty_hours / kEntities, 23.0 / 24, 0.01);
}

}  // namespace
}  // namespace shift_table
