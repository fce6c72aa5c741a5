// What `shift-table advise` chooses to measure, and what it says about it.

#include <regex>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "engine/tool/advise/advice.h"
#include "rocksdb/utilities/transaction_db.h"
#include "tests/support/run.h"
#include "tests/support/twins.h"

namespace shift_table {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

class AdviseTest : public testing::Test, protected Twins {
 protected:
  void SetUp() override { std::filesystem::create_directory(temporary()); }
  void TearDown() override { EXPECT_TRUE(std::filesystem::is_empty(temporary())); }

  std::string temporary() const { return scratch() / "tmp"; }

  std::string Advise(const std::string& flags, const std::string& temporary_name = "tmp") {
    const RunResult result =
        RunCommand(absl::StrCat("TMPDIR=", scratch() / temporary_name,
                                " " SHIFT_TABLE_TOOL " advise ", flags, " ", scratch() / "stock"));
    EXPECT_EQ(result.status, 0) << result.errors;
    EXPECT_THAT(result.errors, Not(HasSubstr("\r")));
    return result.output;
  }

  void AddFamily(const std::string& name, size_t keys,
                 const rocksdb::Comparator* comparator = rocksdb::BytewiseComparator()) {
    rocksdb::Options family_options = OptionsFor(false);
    family_options.comparator = comparator;
    rocksdb::ColumnFamilyHandle* created = nullptr;
    ASSERT_OK(stock()->CreateColumnFamily(family_options, name, &created));
    const std::unique_ptr<rocksdb::ColumnFamilyHandle> family(created);
    for (const std::string& key : NumberedKeys(0, keys)) {
      ASSERT_OK(stock()->Put({}, family.get(), key, ValueOf(key)));
    }
    ASSERT_OK(stock()->Flush({}, family.get()));
  }

  // What the first group of `pattern` matches, each time.
  static std::vector<std::string> Matches(const std::string& text, const char* pattern) {
    const std::regex regex(pattern);
    return {std::sregex_token_iterator(text.begin(), text.end(), regex, 1), {}};
  }
  static double NumberAt(const std::string& json, const std::string& field) {
    return std::stod(json.substr(json.find("\"" + field + "\": ") + field.size() + 4));
  }
};

TEST_F(AdviseTest, NamesEveryFamilyWithDataLargestFirst) {
  Open();
  AddFamily("small", 300);
  AddFamily("empty", 0);
  AddFamily("foreign", 300, RenamedComparator(false));
  AddFamily("large", 3000, rocksdb::ReverseBytewiseComparator());
  const std::string text = Advise("--cache_mb=1");
  EXPECT_THAT(Matches(text, "Column family (\\w+):"), ElementsAre("large", "small"));
  EXPECT_THAT(text, AllOf(HasSubstr("foreign was not measured"), HasSubstr("in 1 file,"),
                          HasSubstr("Scan, no fill"), HasSubstr("mmap, at 1 MiB"),
                          HasSubstr("shift_table::Open"), HasSubstr("SHIFT_TABLE=full")));
  const std::string json = Advise("--json --cache_mb=1 --column_family=small");
  EXPECT_EQ(NumberAt(json, "sampled_keys"), 300);
  EXPECT_THAT(json, Not(HasSubstr("large")));
}

TEST_F(AdviseTest, MeasuresADatabaseWhoseLogOnlyATransactionDbCanReplay) {
  rocksdb::TransactionDBOptions transactions;
  transactions.write_policy = rocksdb::TxnDBWritePolicy::WRITE_UNPREPARED;
  rocksdb::TransactionDB* opened = nullptr;
  ASSERT_OK(
      rocksdb::TransactionDB::Open(OptionsFor(false), transactions, scratch() / "stock", &opened));
  const std::unique_ptr<rocksdb::TransactionDB> db(opened);
  ASSERT_OK(PutAll(db.get(), NumberedKeys(0, 300)));
  ASSERT_OK(db->Flush({}));
  const std::unique_ptr<rocksdb::Transaction> transaction(db->BeginTransaction({}));
  ASSERT_OK(transaction->SetName("prepared"));
  ASSERT_OK(transaction->Put("key", "value"));
  ASSERT_OK(transaction->Prepare());
  ASSERT_OK(transaction->Commit());
  EXPECT_EQ(NumberAt(Advise("--json --cache_mb=1"), "sampled_keys"), 300);
}

TEST(AdviceTest, WarnsOnlyIfNothingGains) {
  Family family;
  family.location.families.push_back({"default", {}});
  for (const double speed_up : {1.02, 1.6}) {
    Advice advice;
    advice.families.emplace_back().family = &family;
    advice.families[0].caches.push_back(
        {1 << 20, {{Operation::kGet, 1, 1, 0.9}, {Operation::kSeek, 1, 1, speed_up}}});
    testing::internal::CaptureStdout();
    advice.PrintText();
    EXPECT_EQ(absl::StrContains(testing::internal::GetCapturedStdout(), "Warning"), speed_up < 1.1);
  }
}

TEST_F(AdviseTest, TriesSeveralCachesAndTheOneInTheLog) {
  // A rolling LOG has the options at any level, but without the names of their families.
  Configure("info_log_level=WARN_LEVEL;max_log_file_size=1M");
  table.block_cache = rocksdb::NewLRUCache(100'000);
  Load(NumberedKeys(0, 2000));
  Close();
  EXPECT_THAT(Matches(Advise("--json"), R"(\{"cache_bytes": (\d+))"),
              ElementsAre("65536", "100000", "1048576"));
}

TEST_F(AdviseTest, MeasuresACopyWithModelsAndTheSameRuns) {
  Configure("disable_auto_compactions=true");
  Load(NumberedKeys(0, 20'000), 200);
  Write([](rocksdb::DB* db) { return db->Delete({}, NumberedKey(7)); });
  Load(NumberedKeys(0, 20'000, 4), 200);
  const std::string json = Advise("--json --cache_mb=64 --sample_mb=2");
  EXPECT_THAT(json, HasSubstr(R"("copied": true)"));
  EXPECT_NEAR(NumberAt(json, "sampled_share"), 2.0 / 6, 0.05);
  EXPECT_NEAR(NumberAt(json, "sampled_keys"), 20'000 * NumberAt(json, "sampled_share"), 10);
  EXPECT_EQ(NumberAt(json, "files_with_model"), 2);
  EXPECT_GT(NumberAt(json, "gets"), 10 * NumberAt(json, "stock_reads"));
}

TEST_F(AdviseTest, MeasuresInPlaceWhatItCannotCopy) {
  Load(NumberedKeys(0, 2000));
  EXPECT_THAT(Advise("--cache_mb=1", "missing"),
              AllOf(HasSubstr("missing: No such file"), HasSubstr("Seek + 100")));
  Configure("enable_blob_files=true");
  Open();
  Load(NumberedKeys(0, 2000));
  const std::string json = Advise("--json --cache_mb=1");
  EXPECT_THAT(json, HasSubstr(R"("copied": false)"));
  EXPECT_EQ(NumberAt(json, "files_indexed_at_open"), 2);
}

TEST_F(AdviseTest, TriesTheRangeFilterWhereKeysLeaveGaps) {
  Load(NumberedKeys(0, 9000, 3));
  EXPECT_THAT(Advise("--json --cache_mb=1"), HasSubstr("Empty scan"));
}

TEST_F(AdviseTest, MeasuresInPlaceWhereTheSampleHasOnlyDeletions) {
  Configure("disable_auto_compactions=true");
  Write([](rocksdb::DB* db) {
    rocksdb::WriteBatch batch;
    for (const std::string& key : NumberedKeys(0, 30'000)) batch.Delete(key).PermitUncheckedError();
    return db->Write({}, &batch);
  });
  Load(NumberedKeys(30'000, 40'000), 300);
  EXPECT_THAT(Advise("--cache_mb=1 --sample_mb=1"),
              AllOf(HasSubstr("its sample has only deletions"), HasSubstr("Seek + 100")));
}

TEST_F(AdviseTest, NamesFamiliesThatItCannotOpenOrThatHaveNoFiles) {
  Load(NumberedKeys(0, 2000));
  for (const std::string name : {"elsewhere", "unflushed"}) {
    rocksdb::Options family_options = OptionsFor(false);
    // An OPTIONS file does not record this.
    if (name == "elsewhere") family_options.cf_paths.emplace_back(scratch() / name, 1 << 30);
    rocksdb::ColumnFamilyHandle* created = nullptr;
    ASSERT_OK(stock()->CreateColumnFamily(family_options, name, &created));
    const std::unique_ptr<rocksdb::ColumnFamilyHandle> family(created);
    ASSERT_OK(stock()->Put({}, family.get(), "key", "value"));
    if (name == "elsewhere") ASSERT_OK(stock()->Flush({}, family.get()));
  }
  EXPECT_THAT(Advise("--cache_mb=1"),
              AllOf(HasSubstr("Column family default:"), HasSubstr("elsewhere was not measured"),
                    HasSubstr("unflushed was not measured")));
}

TEST_F(AdviseTest, GivesStocksMemoryForFilesOfStocksWriting) {
  Load(NumberedKeys(0, 50'000));
  uint64_t bytes = 0;
  ASSERT_TRUE(stock()->GetIntProperty("rocksdb.estimate-table-readers-mem", &bytes));
  EXPECT_NEAR(NumberAt(Advise("--json --cache_mb=1"), "stock_reader_bytes"), bytes, bytes * 0.1);
}

TEST_F(AdviseTest, LeavesTheTrashOfASeparateWalDirectory) {
  Load(NumberedKeys(0, 2000));
  Close();
  rocksdb::Options elsewhere = OptionsFor(false);
  elsewhere.wal_dir = scratch() / "wal";
  std::unique_ptr<rocksdb::DB> db;
  ASSERT_OK(SHIFT_TABLE_OPEN(&db, Open, elsewhere, scratch() / "stock"));
  db.reset();
  const std::string trash = elsewhere.wal_dir + "/000001.log.trash";
  WriteFile(trash, "");
  EXPECT_THAT(Advise("--cache_mb=1"), HasSubstr("Seek + 100"));
  EXPECT_TRUE(std::filesystem::exists(trash));
}

}  // namespace
}  // namespace shift_table
