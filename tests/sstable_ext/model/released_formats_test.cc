// Databases written by each released format version must open in every later release. They are
// in tests/data/format_N, and are never rewritten.
//
// To add those of a new version, run with SHIFT_TABLE_WRITE_SAMPLES=tests/data/format_N.

#include "tests/index/test_keys.h"
#include "tests/support/twins.h"

namespace shift_table {
namespace {

struct Sample {
  const char* name;
  const rocksdb::Comparator* comparator;
};

std::vector<Sample> Samples() {
  return {{"bytewise", rocksdb::BytewiseComparator()},
          {"reverse", rocksdb::ReverseBytewiseComparator()},
          {"timestamps", rocksdb::BytewiseComparatorWithU64Ts()}};
}

rocksdb::Options OptionsOf(const Sample& sample, bool with_plugin) {
  Twins twins;
  twins.options.comparator = sample.comparator;
  twins.options.compression = rocksdb::kZSTD;
  twins.options.db_host_id = "";
  twins.table.block_size = 8192;
  twins.plugin.range_filter_bits_per_key = 20;
  return twins.OptionsFor(with_plugin);
}

// One file of each shape, which between them have nested tables, and block tables of stride 1
// and more, of digits and of raw bytes; and range filters with ladders and with tails.
void WriteSample(const Sample& sample, const std::string& path) {
  std::unique_ptr<rocksdb::DB> db;
  ASSERT_OK(SHIFT_TABLE_OPEN(&db, Open, OptionsOf(sample, true), path));
  std::mt19937_64 random(1);
  for (const int shape : {0, 1, 7}) {
    for (const std::string& key : SortedStrings(shape, shape == 7 ? 4000 : 600, random)) {
      ASSERT_OK(sample.comparator->timestamp_size() == 0
                    ? db->Put({}, key, "v")
                    : db->Put({}, db->DefaultColumnFamily(), key, Timestamp(7), "v"));
    }
    ASSERT_OK(db->Flush({}));
  }
  db.reset();
  for (const auto& entry : std::filesystem::directory_iterator(path)) {
    const std::string name = entry.path().filename();
    if (name != "CURRENT" && name.rfind("MANIFEST", 0) != 0 && entry.path().extension() != ".sst") {
      std::filesystem::remove(entry);
    }
  }
}

TEST(ReleasedFormatsTest, OpenWholeAndOnTheFastPath) {
  if (const char* const directory = std::getenv("SHIFT_TABLE_WRITE_SAMPLES")) {
    std::filesystem::create_directories(directory);
    for (const Sample& sample : Samples()) {
      WriteSample(sample, std::string(directory) + "/" + sample.name);
    }
  }
  for (const char* version : {"format_1", "format_2"}) {
    for (const Sample& sample : Samples()) {
      const std::string path = std::string(SHIFT_TABLE_TEST_DATA "/") + version + "/" + sample.name;
      SCOPED_TRACE(path);
      std::unique_ptr<rocksdb::DB> stock;
      std::unique_ptr<rocksdb::DB> ours;
      ASSERT_OK(SHIFT_TABLE_OPEN(&stock, OpenForReadOnly, OptionsOf(sample, false), path));
      ASSERT_OK(SHIFT_TABLE_OPEN(&ours, OpenForReadOnly, OptionsOf(sample, true), path));
      const std::string time = Timestamp(9);
      const rocksdb::Slice slice(time);
      rocksdb::ReadOptions options;
      if (sample.comparator->timestamp_size() != 0) options.timestamp = &slice;

      Keys keys;
      const std::unique_ptr<rocksdb::Iterator> all(stock->NewIterator(options));
      for (all->SeekToFirst(); all->Valid(); all->Next()) keys.push_back(all->key().ToString());
      EXPECT_GT(keys.size(), 5000U);
      std::mt19937_64 random(2);
      const Keys probes = StringQueries(keys, random);
      // The range filter is asked only about blocks that are not cached.
      rocksdb::ReadOptions uncached = options;
      uncached.fill_cache = false;
      Keys some;
      for (size_t i = 0; i < probes.size(); i += 19) some.push_back(probes[i]);
      Transcript expected;
      Transcript found;
      ReadPoints(stock.get(), options, some, &expected);
      ReadPoints(ours.get(), uncached, some, &found);
      EXPECT_TRUE(SameTranscripts(expected, found));
      EXPECT_TRUE(SameTranscripts(ReadEverything(stock.get(), options, probes),
                                  ReadEverything(ours.get(), options, probes)));
      EXPECT_EQ(CounterOf(ours.get(), "files_with_model"), 3U);
      EXPECT_GT(CounterOf(ours.get(), "skipped_block_reads"), 0U);
      EXPECT_EQ(CounterOf(ours.get(), "range_filter_negatives") > 0,
                version != std::string("format_1"));
      EXPECT_EQ(CounterOf(ours.get(), "files_damaged_range_filter"), 0U);
    }
  }
}

}  // namespace
}  // namespace shift_table
