// Situations that have broken other SST indexes.

#include <thread>

#include "bench/keys/key_set.h"
#include "rocksdb/slice_transform.h"
#include "rocksdb/sst_file_reader.h"
#include "rocksdb/sst_file_writer.h"
#include "tests/index/test_keys.h"
#include "tests/support/twins.h"

namespace shift_table {
namespace {

using rocksdb::DB;
using rocksdb::ReadOptions;

class CasesTest : public testing::Test, protected Twins {};

// Among the shapes: a prefix that all keys share and probes do not; keys that differ only by
// trailing zeros; and keys that differ only after byte 8, 16 or 200.
TEST_F(CasesTest, AwkwardKeysInBothOrders) {
  std::mt19937_64 random(1);
  for (int shape = 0; shape < 2 * kStringShapes; ++shape) {
    Twins twins;
    if (shape % 2 == 1) twins.options.comparator = rocksdb::ReverseBytewiseComparator();
    const Keys keys = SortedStrings(shape / 2, 1200, random);
    twins.Load(keys, 20);
    EXPECT_TRUE(twins.AgreeOnFastPath(StringQueries(keys, random))) << "shape " << shape;
  }
}

TEST_F(CasesTest, KeysOfRealServices) {
  std::mt19937_64 random(2);
  for (const std::string& shape : KeyShapes()) {
    Twins twins;
    twins.table.block_size = 4096;
    const KeySet generated = GenerateKeys(shape, 8000);
    const Keys keys(generated.keys().begin(), generated.keys().end());
    twins.Load(keys, 100);
    Keys sample;
    std::sample(keys.begin(), keys.end(), std::back_inserter(sample), 600, random);
    EXPECT_TRUE(twins.AgreeOnFastPath(StringQueries(sample, random))) << shape;
    rocksdb::TablePropertiesCollection files;
    ASSERT_OK(twins.ours()->GetPropertiesOfAllTables(&files));
    const rocksdb::TableProperties& file = *files.begin()->second;
    EXPECT_LE(file.user_collected_properties.at("shift_table.model").size(), 2 * keys.size());
    EXPECT_EQ(file.readable_properties.count("shift_table.model"), 0U);
  }
}

TEST_F(CasesTest, KeysLongerThanAnyLimitInTheTables) {
  Keys keys;
  for (const std::string& suffix : NumberedKeys(0, 60)) {
    keys.push_back(std::string(70'000, 'x') + suffix);
  }
  table.block_size = 1 << 20;
  table.block_restart_interval = 7;
  Load(keys);
  keys.insert(keys.end(), {std::string(70'000, 'x'), std::string(70'001, 'x'), ""});
  EXPECT_TRUE(AgreeOnFastPath(keys));
}

// The last key is among them, so it is sought with both newer and older sequence numbers.
TEST_F(CasesTest, VersionsOfOneKeySpanBlocks) {
  std::map<DB*, std::vector<const rocksdb::Snapshot*>> snapshots;
  Write([&](DB* db) {
    for (int version = 0; version < 150; ++version) {
      snapshots[db].push_back(db->GetSnapshot());
      for (const char* key : {"a", "m", "z"}) {
        EXPECT_OK(db->Put({}, key, ValueOf(std::to_string(version))));
      }
    }
    return db->Flush({});
  });
  for (size_t version = 0; version < 150; ++version) {
    EXPECT_TRUE(Agree([&](DB* db) {
      ReadOptions at;
      at.snapshot = snapshots[db][version];
      return ReadEverything(db, at, {"", "a", "b", "m", "z", "zz"});
    }));
  }
  EXPECT_TRUE(AgreeOnFastPath({"a", "m", "z"}));
  for (const auto& [db, held] : snapshots) {
    for (const rocksdb::Snapshot* snapshot : held) db->ReleaseSnapshot(snapshot);
  }
}

TEST_F(CasesTest, TimestampsOfOneKeySpanBlocks) {
  for (const rocksdb::Comparator* comparator :
       {rocksdb::BytewiseComparatorWithU64Ts(), rocksdb::ReverseBytewiseComparatorWithU64Ts()}) {
    Twins twins;
    twins.options.comparator = comparator;
    twins.Write([](DB* db) {
      for (uint64_t time = 200; time < 400; time += 4) {
        for (const std::string& key : NumberedKeys(0, 10, 2)) {
          EXPECT_OK(db->Put({}, db->DefaultColumnFamily(), key, Timestamp(time),
                            ValueOf(Timestamp(time))));
        }
      }
      return db->Flush({});
    });
    for (uint64_t time = 198; time < 402; time += 2) {
      const std::string bytes = Timestamp(time);
      const rocksdb::Slice slice(bytes);
      ReadOptions at;
      at.timestamp = &slice;
      EXPECT_TRUE(twins.AgreeOnFastPath(NumberedKeys(0, 11), at)) << time;
    }
  }
}

// Every bound in turn: inside a block, on a separator, and between two blocks. One iterator
// serves them all, as a bound may move between seeks.
TEST_F(CasesTest, UpperBoundAnywhere) {
  for (const char* shortening :
       {"kNoShortening", "kShortenSeparators", "kShortenSeparatorsAndSuccessor"}) {
    Twins twins;
    twins.Configure("target_file_size_base=6k;compression=kNoCompression",
                    std::string("index_shortening=") + shortening);
    twins.Load(NumberedKeys(0, 3000, 7));
    twins.Write(CompactAll);
    EXPECT_TRUE(twins.Agree([](DB* db) {
      Transcript transcript;
      rocksdb::Slice upper;
      ReadOptions bounded;
      bounded.iterate_upper_bound = &upper;
      const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(bounded));
      for (size_t number = 20; number < 3020; ++number) {
        const std::string bound = NumberedKey(number);
        upper = bound;
        ReadAround(iterator.get(), {NumberedKey(number - 20), NumberedKey(number - 3), bound},
                   &transcript);
      }
      return transcript;
    }));
    EXPECT_GT(twins.Counter("skipped_block_reads"), 100U);
  }
}

TEST_F(CasesTest, PrefixSeeksWithAbsentPrefixes) {
  for (const char* filter : {"", "filter_policy=bloomfilter:10;whole_key_filtering=false",
                             "filter_policy=bloomfilter:10;index_type=kHashSearch"}) {
    Twins twins;
    twins.Configure("prefix_extractor=fixed:8", filter);
    Keys keys;
    for (size_t i = 0; i < 4000; ++i) {
      if (i / 10 % 3 == 0) keys.push_back(NumberedKey(i));
    }
    twins.Load(keys);
    for (const bool automatic : {false, true}) {
      EXPECT_TRUE(twins.Agree([&](DB* db) {
        Transcript transcript;
        for (size_t i = 0; i < 4000; i += 7) {
          const std::string bound = NumberedKey(i / 10 * 10 + 10).substr(0, 8);
          const rocksdb::Slice upper(bound);
          ReadOptions in_prefix;
          in_prefix.prefix_same_as_start = !automatic;
          in_prefix.auto_prefix_mode = automatic;
          if (automatic) in_prefix.iterate_upper_bound = &upper;
          const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(in_prefix));
          ReadAround(iterator.get(), {NumberedKey(i)}, &transcript);
          ReadPoints(db, {}, {NumberedKey(i)}, &transcript);
        }
        return transcript;
      })) << filter;
    }
    EXPECT_EQ(twins.Counter("seeks") > 0,
              twins.table.index_type != rocksdb::BlockBasedTableOptions::kHashSearch);
  }
}

TEST_F(CasesTest, MultiGetOfKeysThatOnlyAnOlderFileHas) {
  Load(NumberedKeys(0, 3000));
  Load(NumberedKeys(0, 3000, 5), 30);
  for (int pass = 0; pass < 3; ++pass) {  // From the file, from the cache, and by slots.
    EXPECT_TRUE(Agree([](DB* db) {
      Transcript transcript;
      // Gets bring in the first blocks, so that a batch mixes cached and uncached ones.
      ReadPoints(db, {}, NumberedKeys(0, 300, 50), &transcript);
      const Keys keys = NumberedKeys(0, 3100, 3);
      std::vector<std::string> values;
      for (const rocksdb::Status& status : db->MultiGet({}, {keys.begin(), keys.end()}, &values)) {
        transcript.push_back(status.ToString());
      }
      transcript.insert(transcript.end(), values.begin(), values.end());
      return transcript;
    }));
  }
  EXPECT_GT(Counter("pinned_block_reads"), 300U);  // A batch reads each of its blocks once.
}

TEST_F(CasesTest, ReadaheadWhileScanningAPartlyCachedFile) {
  Load(NumberedKeys(0, 20'000));
  const std::string bound = NumberedKey(17'003);
  const rocksdb::Slice upper(bound);
  for (int variant = 0; variant < 8; ++variant) {
    Open();
    ReadOptions scan;
    scan.iterate_upper_bound = &upper;
    scan.readahead_size = (variant & 1) != 0 ? 64 << 10 : 0;
    scan.adaptive_readahead = (variant & 2) != 0;
    scan.auto_readahead_size = (variant & 4) != 0;
    EXPECT_TRUE(AgreeOnFastPath(NumberedKeys(0, 20'000, 331), scan));
  }
}

TEST_F(CasesTest, FilesWithNoOrOneEntry) {
  Load(NumberedKeys(0, 100));
  Write([](DB* db) {
    return db->DeleteRange({}, db->DefaultColumnFamily(), NumberedKey(10), NumberedKey(20));
  });
  Load({});
  Load({NumberedKey(15)});
  Load({""});
  EXPECT_TRUE(AgreeOnFastPath(NumberedKeys(0, 101)));
  EXPECT_EQ(Counter("files_with_model"), 4U);
  Write([](DB* db) { return db->DeleteRange({}, db->DefaultColumnFamily(), "", "z"); });
  Write(CompactAll);
  EXPECT_TRUE(SstPaths(ours()).empty());
  EXPECT_TRUE(Agree({"", "a"}));
}

TEST_F(CasesTest, IngestedFilesTakeTheirGlobalSequenceNumber) {
  Load(NumberedKeys(0, 2000, 2));
  for (const bool with_model : {true, false}) {
    const std::string path = scratch() / "external.sst";
    rocksdb::SstFileWriter writer({}, OptionsFor(with_model));
    ASSERT_OK(writer.Open(path));
    for (const std::string& key : NumberedKeys(0, 2000, 3)) {
      ASSERT_OK(writer.Put(key, with_model ? "a" : "b"));
    }
    ASSERT_OK(writer.Finish());
    rocksdb::SstFileReader stock_reader(OptionsFor(false));
    ASSERT_OK(stock_reader.Open(path));
    EXPECT_EQ(
        stock_reader.GetTableProperties()->user_collected_properties.count("shift_table.model"),
        with_model ? 1U : 0U);

    std::map<DB*, const rocksdb::Snapshot*> before;
    Write([&](DB* db) {
      before[db] = db->GetSnapshot();
      return db->IngestExternalFile({path}, {});
    });
    EXPECT_TRUE(AgreeOnFastPath(NumberedKeys(0, 2000)));
    EXPECT_TRUE(Agree([&](DB* db) {
      ReadOptions earlier;
      earlier.snapshot = before[db];
      Transcript transcript = ReadEverything(db, earlier, NumberedKeys(0, 2000));
      db->ReleaseSnapshot(before[db]);
      return transcript;
    }));
    EXPECT_EQ(Counter("files_indexed_at_open") > 0, !with_model);
  }
}

TEST_F(CasesTest, ReadersAreEvictedWhileAnIteratorLives) {
  for (const bool mapped : {false, true}) {
    Twins twins;
    twins.Configure(
        "max_open_files=20;table_cache_numshardbits=0;compression=kNoCompression;"
        "target_file_size_base=3k");
    twins.options.allow_mmap_reads = mapped;
    twins.Load(NumberedKeys(0, 4000));
    twins.Write(CompactAll);
    ASSERT_GT(SstPaths(twins.ours()).size(), 30U);
    EXPECT_TRUE(twins.Agree([](DB* db) {
      Transcript transcript;
      ReadOptions pinning;
      pinning.pin_data = true;
      const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(pinning));
      std::vector<rocksdb::Slice> values;
      for (iterator->SeekToFirst(); iterator->Valid(); iterator->Next()) {
        values.push_back(iterator->value());
        ReadPoints(db, {}, {NumberedKey(values.size() * 613 % 4000)}, &transcript);
      }
      for (const rocksdb::Slice& value : values) transcript.push_back(value.ToString());
      return transcript;
    }));
    EXPECT_GT(twins.Counter("files_with_model"), 500U);
  }
}

TEST_F(CasesTest, SetOptionsWhileReadsAndFlushesRun) {
  const Keys keys = NumberedKeys(0, 2000);
  Load(keys);
  std::atomic<bool> done{false};
  std::thread reader([&] {
    for (size_t i = 0; !done; ++i) {
      std::string value;
      ASSERT_OK(ours()->Get({}, keys[i * 7 % keys.size()], &value));
      ASSERT_EQ(value, ValueOf(keys[i * 7 % keys.size()]));
    }
  });
  std::thread writer([&] {
    for (int i = 0; i < 15; ++i) Load(NumberedKeys(i, 2000, 3));
  });
  for (int i = 1; i <= 30; ++i) {
    std::string change =
        "block_size=" + std::to_string(300 * i) + ";block_restart_interval=" + std::to_string(i);
    if (kFactoriesAreCloned) change += ";pinned_share=0." + std::to_string(i % 9);
    EXPECT_OK(ours()->SetOptions({{"block_based_table_factory", "{" + change + "}"}}));
  }
  writer.join();
  done = true;
  reader.join();
  EXPECT_EQ(Counter("models_built"), 16U);
  EXPECT_TRUE(AgreeOnFastPath(keys));
}

}  // namespace
}  // namespace shift_table
