// The shift-table program, as a user runs it.

#include "index/base/envelope.h"
#include "sstable_ext/model/range_filter_format.h"
#include "tests/support/run.h"
#include "tests/support/twins.h"

namespace shift_table {
namespace {

using testing::HasSubstr;

RunResult Tool(const std::string& arguments) {
  return RunCommand(SHIFT_TABLE_TOOL " " + arguments);
}

class ToolTest : public testing::Test, protected Twins {
 protected:
  static void ExpectOneLineError(const std::string& arguments, int status,
                                 const std::string& cause) {
    const RunResult result = Tool(arguments);
    EXPECT_EQ(result.status, status) << arguments;
    EXPECT_THAT(result.errors, HasSubstr(cause));
    EXPECT_EQ(std::count(result.errors.begin(), result.errors.end(), '\n'), 1) << result.errors;
  }

  static std::map<std::string, std::string> Snapshot(const std::string& directory) {
    std::map<std::string, std::string> files;
    for (const auto& entry : std::filesystem::directory_iterator(directory)) {
      files[entry.path()] = ReadFile(entry.path());
    }
    return files;
  }
};

TEST_F(ToolTest, HelpVersionAndMistakes) {
  EXPECT_THAT(Tool("--help").output, HasSubstr("advise"));
  EXPECT_EQ(Tool("inspect --help").status, 0);
  EXPECT_THAT(Tool("--version").output, HasSubstr("RocksDB"));
  ExpectOneLineError("frobnicate x", 2, "unknown command");
  ExpectOneLineError("verify", 2, "needs a path");
  ExpectOneLineError("verify --fast x", 2, "unknown flag --fast");
  ExpectOneLineError("advise --sample_mb 5 x", 2, "equals sign");
  ExpectOneLineError("advise --sample_mb=lots x", 2, "--sample_mb");
  ExpectOneLineError("advise --cache_mb=0 x", 2, "--cache_mb");
  ExpectOneLineError("inspect --cache_mb=8 x", 2, "for advise only");
  ExpectOneLineError("verify --column_family=users x", 2, "for advise only");
  WriteFile(scratch() / "notes.sst", "not a table");
  for (const std::string command : {"inspect ", "verify ", "advise "}) {
    ExpectOneLineError(command + scratch() / "missing", 2, "no such file or directory");
    ExpectOneLineError(command + scratch() / "", 2, "not a RocksDB database");
    ExpectOneLineError(command + scratch() / "notes.sst", 2,
                       command == "advise " ? "not a RocksDB database" : "not an SST file");
  }
}

TEST_F(ToolTest, InspectSaysWhichFilesHaveModels) {
  Load(NumberedKeys(0, 5000));
  EXPECT_THAT(
      Tool("inspect " + ours()->GetName()).output,
      testing::AllOf(HasSubstr("bytes a key"), HasSubstr("depth"), HasSubstr("1 of 1 files")));
  EXPECT_THAT(Tool("inspect " + SstPaths(stock())[0]).output, HasSubstr("no model"));
  const RunResult json = Tool("inspect --json " + ours()->GetName());
  EXPECT_EQ(json.status, 0);
  EXPECT_THAT(json.output,
              testing::AllOf(HasSubstr(R"("has_model": true)"), HasSubstr(R"("keys": 5000)")));
}

TEST_F(ToolTest, InspectGivesNoSizeForEachKeyOfAFileWithNone) {
  Write([](rocksdb::DB* db) { return db->DeleteRange({}, db->DefaultColumnFamily(), "a", "z"); });
  Write([](rocksdb::DB* db) { return db->Flush({}); });
  EXPECT_THAT(Tool("inspect " + ours()->GetName()).output,
              testing::AllOf(HasSubstr("only range deletions"), testing::Not(HasSubstr("a key"))));
  EXPECT_THAT(Tool("inspect --json " + ours()->GetName()).output,
              HasSubstr(R"("bytes_per_key": 0)"));
}

TEST_F(ToolTest, VerifyPassesEveryOrder) {
  for (const rocksdb::Comparator* comparator :
       {rocksdb::BytewiseComparator(), rocksdb::ReverseBytewiseComparator(),
        RenamedComparator(true), rocksdb::BytewiseComparatorWithU64Ts()}) {
    Twins twins;
    twins.options.comparator = comparator;
    twins.plugin.reverse_bytewise_comparators = {RenamedComparator(true)->Name()};
    twins.Write([&](rocksdb::DB* db) {
      for (const std::string& key : NumberedKeys(0, 3000)) {
        EXPECT_OK(comparator->timestamp_size() == 0
                      ? db->Put({}, key, key)
                      : db->Put({}, db->DefaultColumnFamily(), key, Timestamp(1), key));
      }
      return db->Flush({});
    });
    const RunResult result = Tool("verify " + twins.ours()->GetName());
    EXPECT_EQ(result.status, 0) << result.output << result.errors;
    EXPECT_THAT(result.output, HasSubstr("3000 keys"));
  }
}

TEST_F(ToolTest, VerifyFindsAModelThatMissesItsKeys) {
  Configure("", "checksum=kNoChecksum;format_version=5");
  Load(NumberedKeys(0, 5000));
  const std::string path = SstPaths(ours())[0];
  rocksdb::TablePropertiesCollection files;
  ASSERT_OK(ours()->GetPropertiesOfAllTables(&files));
  const std::string model = files.begin()->second->user_collected_properties.at(kModelProperty);
  Close();
  const std::string file = ReadFile(path);
  const FileModel decoded = *DecodeModel(model);
  // The root's lowest code, and the last block's table.
  for (const char* field :
       {decoded.file_table.nested().nodes().address(0) + 1, model.data() + model.size() - 30}) {
    std::string forged = model.substr(0, model.size() - 4);
    forged[field - model.data()] ^= 0x55;
    Envelope::Seal(&forged);
    WriteFile(path, std::string(file).replace(file.rfind(model), model.size(), forged));
    const RunResult result = Tool("verify " + path);
    EXPECT_EQ(result.status, 1);
    EXPECT_THAT(result.output, HasSubstr("MISMATCH"));
  }
}

TEST_F(ToolTest, InspectAndVerifyKnowTheRangeFilter) {
  plugin.range_filter_bits_per_key = 24;
  Load(NumberedKeys(0, 5000));
  const std::string path = SstPaths(ours())[0];
  rocksdb::TablePropertiesCollection files;
  ASSERT_OK(ours()->GetPropertiesOfAllTables(&files));
  const uint64_t offset = RangeFilterDirectory::Of(*files.begin()->second).value().offset();
  Close();
  EXPECT_THAT(Tool("inspect " + path).output,
              HasSubstr("range filter: 24.1 bits a key, in 4 parts"));
  EXPECT_THAT(Tool("inspect --json " + path).output, HasSubstr(R"("has_range_filter": true)"));
  EXPECT_EQ(Tool("verify " + path).status, 0);

  std::string file = ReadFile(path);
  file[offset + 5000] ^= 1;
  WriteFile(path, file);
  const RunResult result = Tool("verify " + path);
  EXPECT_EQ(result.status, 1);
  EXPECT_THAT(result.output, HasSubstr("part 1 is damaged"));
}

// The database is open all the while, with unflushed writes.
TEST_F(ToolTest, AdviseMeasuresAndChangesNothing) {
  Load(NumberedKeys(0, 20'000));
  ASSERT_OK(stock()->Merge({}, NumberedKey(5), "unflushed"));
  auto before = Snapshot(stock()->GetName());
  const RunResult result = Tool("advise " + stock()->GetName());
  EXPECT_EQ(result.status, 0) << result.errors;
  for (const char* part :
       {"Get", "Seek + 100", "memory", "table_factory={id=ShiftTable;", "block_size=1536"}) {
    EXPECT_THAT(result.output, HasSubstr(part));
  }
  const size_t start = result.output.find("table_factory={");
  rocksdb::Options advised;
  ASSERT_OK(GetOptionsFromString(
      {}, result.output.substr(start, result.output.find('\n', start) - start), &advised));
  EXPECT_FALSE(GetCounters(*advised.table_factory).empty());
  EXPECT_THAT(Tool("advise --json " + ours()->GetName()).output,
              testing::AllOf(HasSubstr(R"("speed_up": )"), testing::Not(HasSubstr("policy"))));
  auto after = Snapshot(stock()->GetName());
  before.erase(stock()->GetName() + "/LOG");  // The running database writes this.
  after.erase(stock()->GetName() + "/LOG");
  EXPECT_TRUE(before == after);
  ExpectOneLineError("advise --column_family=other " + stock()->GetName(), 2,
                     "no column family named other");
}

TEST_F(ToolTest, UnknownComparator) {
  options.comparator = RenamedComparator(false);
  Load(NumberedKeys(0, 100));
  ExpectOneLineError("advise " + stock()->GetName(), 2, "comparator RocksDB_SE_v3.10");
  EXPECT_THAT(Tool("inspect " + ours()->GetName()).output,
              HasSubstr("comparator RocksDB_SE_v3.10"));
}

}  // namespace
}  // namespace shift_table
