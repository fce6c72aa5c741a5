// What our builder adds to stock's, and what it keeps from the rest of RocksDB.

#include "absl/strings/str_split.h"
#include "bench/keys/key_set.h"
#include "rocksdb/file_checksum.h"
#include "rocksdb/listener.h"
#include "sstable_ext/model/model_format.h"
#include "tests/support/twins.h"

namespace shift_table {
namespace {

class TableBuilderTest : public testing::Test, public Twins {
 protected:
  // REQUIRES: our side has one file.
  std::shared_ptr<const rocksdb::TableProperties> PropertiesOfOurFile() {
    rocksdb::TablePropertiesCollection files;
    EXPECT_OK(ours()->GetPropertiesOfAllTables(&files));
    EXPECT_EQ(files.size(), 1U);
    return files.begin()->second;
  }
};

TEST_F(TableBuilderTest, BlockTablesAreAsSharpInLargeBlocks) {
  const KeySet all = GenerateKeys("ycsb", 20'000);
  const Keys keys(all.keys().begin(), all.keys().end());
  double window_at_4_kib = 0;
  for (const size_t kib : {4, 16, 32}) {
    SCOPED_TRACE(kib);
    table.block_size = kib << 10;
    Open();
    Load(keys, 100);
    Write(CompactAll);
    const auto properties = PropertiesOfOurFile();
    const std::string& property = properties->user_collected_properties.at(kModelProperty);
    EXPECT_LE(property.size(), 2 * keys.size());
    EXPECT_EQ(property[4], kib == 4 ? 1 : 2) << "the format version";

    const CompactTables tables = ModelOf(*properties).value().block_tables;
    uint64_t entries = 0;
    double window = 0;
    for (size_t i = 0; i < tables.size(); ++i) {
      entries += tables[i].key_count();
      window += static_cast<double>(tables[i].SumOfSquaredWindows()) / keys.size();
    }
    EXPECT_EQ(entries, keys.size());
    if (kib == 4) window_at_4_kib = window;
    EXPECT_LE(window, 1.15 * window_at_4_kib);
    EXPECT_TRUE(AgreeOnFastPath({keys.begin() + 5000, keys.begin() + 5500}));
  }
}

TEST_F(TableBuilderTest, ListenersAreNotHandedOurProperties) {
  struct Listener : rocksdb::EventListener {
    void OnTableFileCreated(const rocksdb::TableFileCreationInfo& info) override {
      ++files;
      for (const auto& property : info.table_properties.user_collected_properties) {
        EXPECT_THAT(property.first, testing::Not(testing::StartsWith("shift_table")));
      }
    }
    std::atomic<int> files{0};
  };
  const auto listener = std::make_shared<Listener>();
  options.listeners = {listener};
  plugin.range_filter_bits_per_key = 24;
  Load(NumberedKeys(0, 1000));
  Load(NumberedKeys(0, 1000, 3));
  Write(CompactAll);
  EXPECT_GE(listener->files, 6);
  EXPECT_EQ(PropertiesOfOurFile()->user_collected_properties.count(kModelProperty), 1U);
}

TEST_F(TableBuilderTest, AnUnknownComparatorIsLoggedOnce) {
  options.comparator = RenamedComparator(false);
  for (int file = 0; file < 3; ++file) Load(NumberedKeys(0, 100));
  EXPECT_EQ(Counter("models_not_built"), 3U);
  const std::vector<std::string> pieces = absl::StrSplit(Log(), "gets no model");
  EXPECT_EQ(pieces.size(), 2U);
}

TEST_F(TableBuilderTest, FilesWithARangeFilterAreStockFilesInEveryLayout) {
  plugin.range_filter_bits_per_key = 24;
  options.file_checksum_gen_factory = rocksdb::GetFileChecksumGenCrc32cFactory();
  for (const auto& [db_options, table_options] : std::vector<std::pair<std::string, std::string>>{
           {"compression_opts={parallel_threads=3}", "format_version=2"},
           {"compression=kZSTD;compression_opts={max_dict_bytes=2048}", "format_version=6"},
           {"compression=kNoCompression;compression_opts={max_dict_bytes=0;parallel_threads=1}",
            "block_align=true;block_size=4096;prepopulate_block_cache=kFlushOnly"}}) {
    SCOPED_TRACE(table_options);
    Configure(db_options, table_options);
    Open();
    Load(NumberedKeys(0, 6000, 2));
    EXPECT_OK(ours()->VerifyFileChecksums({}));
    rocksdb::ReadOptions uncached;
    uncached.fill_cache = false;
    Open();
    // It takes some hundreds of block reads to earn the filter's load.
    EXPECT_TRUE(AgreeOnFastPath(NumberedKeys(0, 6000, 7), uncached));
    EXPECT_GT(Counter("range_filter_positives"), 0U);
    EXPECT_EQ(Counter("files_damaged_range_filter"), 0U);
    Open(/*swapped=*/true);
    EXPECT_OK(stock()->VerifyChecksum());
    EXPECT_TRUE(Agree(NumberedKeys(0, 6000, 31)));
  }
}

#if ROCKSDB_MAJOR * 100 + ROCKSDB_MINOR >= 1009
TEST_F(TableBuilderTest, TargetFileSizeIsAnUpperBound) {
  options.target_file_size_is_upper_bound = true;
  options.target_file_size_base = 256 << 10;
  options.compression = rocksdb::kNoCompression;
  table.block_size = 16 << 10;
  plugin.range_filter_bits_per_key = 24;
  Load(NumberedKeys(0, 100'000), 4);
  Load(NumberedKeys(0, 100'000, 999), 4);
  Write(CompactAll);
  EXPECT_GT(SstPaths(ours()).size(), 4U);
  for (const std::string& path : SstPaths(ours())) {
    // Stock leaves out the block that it is filling.
    EXPECT_LE(std::filesystem::file_size(path), options.target_file_size_base + table.block_size);
  }
}
#endif

}  // namespace
}  // namespace shift_table
