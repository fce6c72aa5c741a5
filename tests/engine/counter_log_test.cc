// What the LOG tells a program's user who cannot call GetCounters.

#include <atomic>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "rocksdb/sst_file_reader.h"
#include "tests/support/twins.h"

namespace shift_table {
namespace {

class EnvWithFastClock final : public rocksdb::EnvWrapper {
 public:
  EnvWithFastClock() : EnvWrapper(rocksdb::Env::Default()) {}
  uint64_t NowMicros() override { return target()->NowMicros() + skipped_minutes * 60'000'000; }

  std::atomic<uint64_t> skipped_minutes{0};
};

size_t Occurrences(const std::string& text, const char* part) {
  return std::vector<absl::string_view>(absl::StrSplit(text, part)).size() - 1;
}

void GetMany(rocksdb::DB* db, size_t count) {
  std::string value;
  for (size_t i = 0; i < count; ++i) ASSERT_OK(db->Get({}, NumberedKey(i % 1000), &value));
}

TEST(CounterLogTest, SaysItIsOnAndCountsEveryTenMinutesAndAtClose) {
  for (const rocksdb::InfoLogLevel level : {rocksdb::INFO_LEVEL, rocksdb::WARN_LEVEL}) {
    EnvWithFastClock env;
    Twins twins;
    twins.options.env = &env;
    twins.options.info_log_level = level;
    twins.Load(NumberedKeys(0, 1000));
    for (const uint64_t minutes : {0, 9, 11, 12, 22}) {
      env.skipped_minutes = minutes;
      GetMany(twins.ours(), 5000);
    }
    const uint64_t gets = twins.Counter("gets");
    const std::string log = twins.Log();
    EXPECT_EQ(Occurrences(log, "[shift_table] The plugin is on"), 1U);
    EXPECT_EQ(Occurrences(log, "[shift_table] Counters so far (default): "), 2U);
    ASSERT_EQ(Occurrences(log, "[shift_table] Counters at close (default): "), 1U);
    EXPECT_GT(gets, 24'000U);
    EXPECT_THAT(log.substr(log.find("Counters at close")),
                testing::HasSubstr(absl::StrCat(" gets=", gets, " ")));
  }
}

TEST(CounterLogTest, AnSstFileReaderOutlivesTheLogOfItsOptions) {
  Twins twins;
  twins.Load(NumberedKeys(0, 1000));
  rocksdb::SstFileReader reader(twins.ours()->GetOptions());
  ASSERT_OK(reader.Open(SstPaths(twins.ours()).front()));
  EXPECT_EQ(Occurrences(twins.Log(), "Counters at close"), 1U);
}

TEST(CounterLogTest, FilesThatKeepClosingDoNotFillIt) {
  Twins twins;
  twins.Load(NumberedKeys(0, 1000));
  for (int i = 0; i < 40; ++i) {
    ASSERT_OK(twins.ours()->DeleteRange({}, twins.ours()->DefaultColumnFamily(), "a", "z"));
    ASSERT_OK(CompactAll(twins.ours()));
    ASSERT_TRUE(SstPaths(twins.ours()).empty());
    twins.Load(NumberedKeys(0, 10));
  }
  const size_t lines = Occurrences(twins.Log(), "Counters at close");
  EXPECT_GE(lines, 4U);
  EXPECT_LE(lines, 8U);
}

}  // namespace
}  // namespace shift_table
