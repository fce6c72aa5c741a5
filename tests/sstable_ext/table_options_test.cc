// Every way of laying out a block-based file, and every comparator.

#include "rocksdb/flush_block_policy.h"
#include "rocksdb/table_properties.h"
#include "rocksdb/version.h"
#include "tests/support/twins.h"

namespace shift_table {
namespace {

using rocksdb::DB;
using testing::HasSubstr;

// Puts, deletes, merges and a range delete, in a compacted file and a flushed one above it.
void WriteMixedEntries(Twins* twins, size_t count = 6000) {
  twins->Load(NumberedKeys(0, count, 2));
  twins->Write(CompactAll);
  twins->Write([&](DB* db) {
    rocksdb::WriteBatch batch;
    for (const std::string& key : NumberedKeys(0, count, 5)) EXPECT_OK(batch.Merge(key, "merged"));
    for (const std::string& key : NumberedKeys(0, count, 7)) EXPECT_OK(batch.Delete(key));
    const auto range = std::minmax(
        {NumberedKey(100), NumberedKey(150)},
        [&](const auto& a, const auto& b) { return twins->options.comparator->Compare(a, b) < 0; });
    EXPECT_OK(batch.DeleteRange(range.first, range.second));
    return db->Write({}, &batch);
  });
  twins->Load(NumberedKeys(0, count, 11));
}

enum class Path { kFast, kStockIterators, kStockReads, kStockFile };

struct Layout {
  const char* options;
  const char* table_options;
  Path path = Path::kFast;
};

void PrintTo(const Layout& layout, std::ostream* out) {
  *out << layout.options << " " << layout.table_options;
}

const Layout kLayouts[] = {
    {"compression=kNoCompression", ""},
    {"compression=kSnappyCompression", ""},
    {"compression=kZlibCompression", ""},
    {"compression=kLZ4Compression", ""},
    {"compression=kLZ4HCCompression", ""},
    {"compression=kZSTD", "verify_compression=true"},
    {"compression=kZSTD;compression_opts={max_dict_bytes=4096;zstd_max_train_bytes=40000}", ""},
    {"compression=kLZ4Compression;compression_opts={max_dict_bytes=4096;max_dict_buffer_bytes="
     "20000}",
     ""},
    {"compression=kZSTD;compression_opts={parallel_threads=3}", ""},
    {"compression=kZSTD;compression_opts={parallel_threads=2;max_dict_bytes=4096}", ""},
    {"compression=kNoCompression", "block_align=true;block_size=4096"},
    {"compression=kNoCompression;allow_mmap_reads=true", ""},
    {"allow_mmap_reads=true", "no_block_cache=true"},
    {"enable_blob_files=true;min_blob_size=20", ""},
    {"", "no_block_cache=true"},
    {"", "format_version=2"},
    {"", "format_version=3"},
    {"", "format_version=4;index_block_restart_interval=16"},
    {"", "format_version=5;checksum=kCRC32c"},
    {"", "block_size=256"},
    {"", "block_size=4m"},
    {"", "block_restart_interval=1"},
    {"", "block_restart_interval=100000;block_size=16k"},
    {"", "use_delta_encoding=false"},
    {"", "data_block_index_type=kDataBlockBinaryAndHash"},
    {"", "flush_block_policy_factory=FlushBlockEveryKeyPolicyFactory"},
    {"", "prepopulate_block_cache=kFlushOnly"},
    {"", "filter_policy=bloomfilter:10"},
    {"", "filter_policy=ribbonfilter:10;cache_index_and_filter_blocks=true"},
    {"", "index_type=kTwoLevelIndexSearch;metadata_block_size=256"},
    {"",
     "index_type=kTwoLevelIndexSearch;metadata_block_size=256;partition_filters=true;"
     "filter_policy=bloomfilter:10;cache_index_and_filter_blocks=true"},
    {"prefix_extractor=fixed:7", "index_type=kHashSearch"},
    {"", "index_type=kBinarySearchWithFirstKey", Path::kStockIterators},
    {"block_protection_bytes_per_key=4", "", Path::kStockReads},
    {"", "read_amp_bytes_per_bit=32", Path::kStockReads},
#if ROCKSDB_MAJOR < 10
    {"", "format_version=0;checksum=kCRC32c"},
    {"", "format_version=1"},
#elif ROCKSDB_MAJOR > 10
    {"", "index_block_search_type=kInterpolation"},
    {"", "index_block_search_type=kAuto;uniform_cv_threshold=0.5"},
    {"", "separate_key_value_in_data_block=true", Path::kStockFile},
#endif
};

class LayoutTest : public testing::TestWithParam<Layout>, protected Twins {};

// Then each side reads the files that the other wrote.
TEST_P(LayoutTest, GivesStockAnswers) {
  Configure(GetParam().options, GetParam().table_options);
  WriteMixedEntries(this);
  const Keys probes = NumberedKeys(0, 6100, 13);
  rocksdb::ReadOptions total_order;
  total_order.total_order_seek = true;
  const Path path = GetParam().path;
  for (const bool swapped : {false, true}) {
    Open(swapped);
    EXPECT_TRUE(path == Path::kFast ? AgreeOnFastPath(probes, total_order)
                                    : Agree(probes, total_order));
    EXPECT_EQ(Counter("gets") > 0, path <= Path::kStockIterators);
    EXPECT_EQ(Counter("seeks") > 0, path == Path::kFast);
    EXPECT_EQ(Counter(swapped ? "files_indexed_at_open" : "files_with_model"),
              path == Path::kStockFile ? 0U : 2U);
    EXPECT_OK(stock()->VerifyChecksum());
    EXPECT_OK(ours()->VerifyChecksum());
  }
}

INSTANTIATE_TEST_SUITE_P(All, LayoutTest, testing::ValuesIn(kLayouts));

class TableOptionsTest : public testing::Test, protected Twins {};

TEST_F(TableOptionsTest, BlockOfMoreEntriesThanATableHolds) {
  table.block_size = 8 << 20;
  Load(NumberedKeys(0, 140'000, 2), 1);
  EXPECT_TRUE(AgreeOnFastPath(NumberedKeys(0, 140'100, 997)));
}

class CountingCollector : public rocksdb::TablePropertiesCollector {
 public:
  const char* Name() const override { return "Counting"; }
  rocksdb::Status AddUserKey(const rocksdb::Slice&, const rocksdb::Slice&, rocksdb::EntryType,
                             rocksdb::SequenceNumber, uint64_t) override {
    ++keys_;
    return rocksdb::Status::OK();
  }
  rocksdb::Status Finish(rocksdb::UserCollectedProperties* properties) override {
    properties->emplace("counted", std::to_string(keys_));
    return rocksdb::Status::OK();
  }
  rocksdb::UserCollectedProperties GetReadableProperties() const override { return {}; }

 private:
  int keys_ = 0;
};

class CountingCollectorFactory : public rocksdb::TablePropertiesCollectorFactory {
 public:
  const char* Name() const override { return "Counting"; }
  rocksdb::TablePropertiesCollector* CreateTablePropertiesCollector(Context) override {
    return new CountingCollector;
  }
};

TEST_F(TableOptionsTest, KeepsTheUsersCollectorsAndFlushPolicy) {
  Configure("", "flush_block_policy_factory=FlushBlockEveryKeyPolicyFactory");
  options.table_properties_collector_factories = {std::make_shared<CountingCollectorFactory>()};
  Load(NumberedKeys(0, 77));
  rocksdb::TablePropertiesCollection files;
  ASSERT_OK(ours()->GetPropertiesOfAllTables(&files));
  EXPECT_EQ(files.begin()->second->user_collected_properties.at("counted"), "77");
  EXPECT_EQ(files.begin()->second->num_data_blocks, 77U);
  EXPECT_EQ(Counter("files_with_model"), 1U);
}

TEST_F(TableOptionsTest, DeclaredComparatorsTakeTheFastPath) {
  for (const bool reverse : {false, true}) {
    Twins twins;
    twins.options.comparator = RenamedComparator(reverse);
    twins.plugin.bytewise_comparators = {RenamedComparator(false)->Name()};
    twins.plugin.reverse_bytewise_comparators = {RenamedComparator(true)->Name()};
    WriteMixedEntries(&twins);
    EXPECT_TRUE(twins.AgreeOnFastPath(NumberedKeys(0, 6100, 13)));
  }
}

TEST_F(TableOptionsTest, UnknownComparatorIsReadTheStockWay) {
  options.comparator = RenamedComparator(false);
  WriteMixedEntries(this);
  EXPECT_TRUE(Agree(NumberedKeys(0, 6100, 13)));
  EXPECT_EQ(Counter("gets") + Counter("models_built"), 0U);
  EXPECT_GT(Counter("files_unknown_comparator"), 0U);
  EXPECT_THAT(Log(), HasSubstr("the order of comparator RocksDB_SE_v3.10 is unknown"));
}

TEST_F(TableOptionsTest, FalseDeclarationCostsOnlyTheModel) {
  options.comparator = RenamedComparator(true);
  plugin.bytewise_comparators = {RenamedComparator(true)->Name()};
  // One block, so that the index alone shows no contradiction.
  Load(NumberedKeys(0, 10));
  WriteMixedEntries(this);
  EXPECT_TRUE(Agree(NumberedKeys(0, 6100, 3)));
  EXPECT_EQ(Counter("gets") + Counter("models_built"), 0U);
  EXPECT_GT(Counter("models_not_built"), 0U);
  EXPECT_THAT(Log(), HasSubstr("its keys contradict the order declared for its comparator"));
}

TEST_F(TableOptionsTest, TimestampsThatAreNotPersistedAreReadTheStockWay) {
  Configure("persist_user_defined_timestamps=false;allow_concurrent_memtable_write=false");
  options.comparator = rocksdb::BytewiseComparatorWithU64Ts();
  const std::string time = Timestamp(5);
  Write([&](DB* db) {
    for (const std::string& key : NumberedKeys(0, 500)) {
      EXPECT_OK(db->Put({}, db->DefaultColumnFamily(), key, time, key));
    }
    return db->Flush({});
  });
  const std::string later = Timestamp(9);
  const rocksdb::Slice slice(later);
  rocksdb::ReadOptions at;
  at.timestamp = &slice;
  EXPECT_TRUE(Agree(NumberedKeys(0, 510, 3), at));
  EXPECT_EQ(Counter("files_unsupported"), 1U);
}

}  // namespace
}  // namespace shift_table
