// Options: in code, in strings, at run time and in the OPTIONS file.

#include <cmath>

#include "rocksdb/utilities/options_util.h"
#include "tests/support/run.h"
#include "tests/support/twins.h"

namespace shift_table {
namespace {

using testing::HasSubstr;

class OptionsTest : public testing::Test, protected Twins {
 protected:
  static std::string TextOf(const rocksdb::TableFactory& factory) {
    return factory.ToString(rocksdb::ConfigOptions());
  }

  rocksdb::Options LoadOptionsFile() {
    rocksdb::DBOptions db_options;
    std::vector<rocksdb::ColumnFamilyDescriptor> families;
    EXPECT_OK(
        LoadLatestOptions(rocksdb::ConfigOptions(), scratch() / "ours", &db_options, &families));
    return {db_options, families.at(0).options};
  }
};

TEST_F(OptionsTest, BadValuesNameTheOptionAndItsRange) {
  const auto error = [&] {
    std::unique_ptr<rocksdb::DB> db;
    return SHIFT_TABLE_OPEN(&db, Open, OptionsFor(true), scratch() / "db").ToString();
  };
  for (const double share : {-0.1, 0.95, std::nan("")}) {
    plugin.pinned_share = share;
    EXPECT_THAT(error(),
                testing::MatchesRegex("Invalid argument: .*pinned_share is .* from 0 to 0.9"));
  }
  plugin = {};
  for (const double bits : {-1.0, 1e9, std::nan(""), HUGE_VAL}) {
    plugin.range_filter_bits_per_key = bits;
    EXPECT_THAT(error(), testing::MatchesRegex(
                             "Invalid argument: .*range_filter_bits_per_key is .* from 0 to 64"));
  }
  plugin = {};
  plugin.bytewise_comparators = plugin.reverse_bytewise_comparators = {"mine"};
  EXPECT_THAT(error(), HasSubstr("Invalid argument: shift_table: mine is in both"));

  rocksdb::Options parsed;
  EXPECT_THAT(
      GetOptionsFromString({}, "table_factory={id=ShiftTable;pinned_share=2}", &parsed).ToString(),
      HasSubstr("pinned_share is 2"));
  EXPECT_THAT(
      GetOptionsFromString({}, "table_factory={id=ShiftTable;no_such=1}", &parsed).ToString(),
      HasSubstr("no_such"));
  EXPECT_THAT(
      GetOptionsFromString({}, "table_factory={id=ShiftTable;block_tables=x}", &parsed).ToString(),
      HasSubstr("block_tables"));
}

TEST_F(OptionsTest, StringTakesOursAndEveryBlockBasedOption) {
  ASSERT_OK(GetOptionsFromString(
      options,
      "table_factory={id=ShiftTable;block_size=8k;pinned_share=0.25;block_cache=9M;"
      "filter_policy=bloomfilter:10;max_index_bytes=1G;bytewise_comparators=a,rev:b;"
      "flush_block_policy_factory=FlushBlockEveryKeyPolicyFactory}",
      &options));
  const auto* parsed = options.table_factory->GetOptions<rocksdb::BlockBasedTableOptions>();
  EXPECT_EQ(parsed->block_size, 8192U);
  EXPECT_NE(parsed->filter_policy, nullptr);
  for (const char* part :
       {"pinned_share=0.25", "max_index_bytes=1073741824", "a,rev%3ab", "FlushBlockEveryKey"}) {
    EXPECT_THAT(TextOf(*options.table_factory), HasSubstr(part));
  }
  std::unique_ptr<rocksdb::DB> db;
  ASSERT_OK(SHIFT_TABLE_OPEN(&db, Open, options, scratch() / "db"));
  ASSERT_OK(PutAll(db.get(), NumberedKeys(0, 100)));
  ASSERT_OK(db->Flush({}));
  EXPECT_EQ(CounterOf(db.get(), "files_with_model"), 1U);
}

TEST_F(OptionsTest, SetOptionsChangesAllOrNothing) {
  Load(NumberedKeys(0, 1000));
  const rocksdb::Status status =
      ours()->SetOptions({{"block_based_table_factory", "{block_size=777;pinned_share=0.1}"}});
  EXPECT_EQ(status.ok(), kFactoriesAreCloned) << status.ToString();
  const std::string text = ours()->GetOptions().table_factory->GetPrintableOptions();
  EXPECT_EQ(text.find("block_size: 777") != std::string::npos, kFactoriesAreCloned);
  EXPECT_TRUE(AgreeOnFastPath(NumberedKeys(0, 1000, 7)));
}

TEST_F(OptionsTest, SetOptionsKeepsThePlugin) {
  if (!kFactoriesAreCloned) GTEST_SKIP();
  plugin.max_index_bytes = 123456789;
  Load(NumberedKeys(0, 1000));
  for (const char* change :
       {"{block_size=512}", "{flush_block_policy_factory=FlushBlockEveryKeyPolicyFactory}",
        "{pinned_share=0.1;filter_policy=bloomfilter:5}"}) {
    ASSERT_OK(ours()->SetOptions({{"block_based_table_factory", change}}));
    Load(NumberedKeys(0, 1000, 3));
  }
  ASSERT_OK(ours()->SetOptions({{"table_factory.block_restart_interval", "3"}}));
  ASSERT_OK(ours()->SetOptions({{"table_factory.bytewise_comparators", "dotted"}}));
  EXPECT_TRUE(ours()->SetOptions({{"table_factory.pinned_share", "5"}}).IsInvalidArgument());
  EXPECT_FALSE(stock()->SetOptions({{"table_factory.pinned_share", "0.5"}}).ok());
  EXPECT_TRUE(
      ours()->SetOptions({{"block_based_table_factory", "{pinned_share=5}"}}).IsInvalidArgument());
  EXPECT_TRUE(ours()
                  ->SetOptions({{"table_factory.flush_block_policy_factory", "{pinned_share=5}"}})
                  .IsInvalidArgument());
  EXPECT_EQ(Counter("files_with_model"), 4U);
  EXPECT_TRUE(AgreeOnFastPath(NumberedKeys(0, 1000, 7)));
  for (const char* part : {"block_size=512", "FlushBlockEveryKey", "pinned_share=0.1", "123456789",
                           "block_restart_interval=3", "bytewise_comparators=dotted"}) {
    EXPECT_THAT(TextOf(*LoadOptionsFile().table_factory), HasSubstr(part));
  }
}

TEST_F(OptionsTest, OptionsFileRoundTrips) {
  options.comparator = RenamedComparator(true);
  plugin = {0.5, false, 1 << 30, {"one", "t{w}o=#;,%41"}, {RenamedComparator(true)->Name()}, 12.5};
  Load(NumberedKeys(0, 1000));
  const std::string written = TextOf(*ours()->GetOptions().table_factory);
  Close();
  rocksdb::Options loaded = LoadOptionsFile();
  EXPECT_EQ(TextOf(*loaded.table_factory), written);
  loaded.comparator = options.comparator;
  std::unique_ptr<rocksdb::DB> db;
  ASSERT_OK(SHIFT_TABLE_OPEN(&db, Open, loaded, scratch() / "ours"));
  EXPECT_EQ(CounterOf(db.get(), "files_with_model"), 1U);
}

TEST_F(OptionsTest, StockDatabaseStaysStockWhenItsOptionsAreLoaded) {
  Load(NumberedKeys(0, 100));
  Open(/*swapped=*/true);
  const rocksdb::Options loaded = LoadOptionsFile();
  EXPECT_TRUE(GetCounters(*loaded.table_factory).empty());
  EXPECT_EQ(TextOf(*loaded.table_factory), TextOf(*stock()->GetOptions().table_factory));
}

// These programs are linked with RocksDB alone.
TEST_F(OptionsTest, StockToolsWorkOnOurDatabases) {
  Load(NumberedKeys(0, 2000));
  const std::string path = ours()->GetName();
  const std::string file = SstPaths(ours())[0];
  Close();
  const auto run = [](const std::string& arguments) {
    const RunResult result = RunCommand(SHIFT_TABLE_STOCK_TOOLS " " + arguments);
    EXPECT_EQ(result.status, 0) << arguments << "\n" << result.output;
    return result.output;
  };
  EXPECT_THAT(run("load_options " + path), HasSubstr("BlockBasedTable block_size=1536"));
  EXPECT_THAT(run("sst_dump --command=scan --file=" + file), HasSubstr(NumberedKey(1999)));
  run("sst_dump --command=verify --show_properties --file=" + file);
  const std::string ldb = "ldb --db=" + path;
  EXPECT_THAT(run(ldb + " get " + NumberedKey(7)), HasSubstr(ValueOf(NumberedKey(7))));
  EXPECT_THAT(run(ldb + " scan"), HasSubstr(NumberedKey(1999)));
  run(ldb + " compact");
  Open();
  EXPECT_TRUE(AgreeOnFastPath(NumberedKeys(0, 2000, 7)));
}

}  // namespace
}  // namespace shift_table
