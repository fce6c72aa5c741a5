// Damaged models, damaged blocks and failing reads: stock's answer, or stock's kind of error.

#include <array>
#include <random>

#include "index/base/envelope.h"
#include "sstable_ext/model/model_format.h"
#include "tests/support/twins.h"
#include "tests/support/watched_file_system.h"

namespace shift_table {
namespace {

using testing::HasSubstr;

// Writes a property of the test's choosing in place of a model.
class Forger : public rocksdb::TablePropertiesCollector,
               public rocksdb::TablePropertiesCollectorFactory {
 public:
  explicit Forger(std::string property) : property_(std::move(property)) {}
  const char* Name() const override { return "Forger"; }
  rocksdb::Status AddUserKey(const rocksdb::Slice&, const rocksdb::Slice&, rocksdb::EntryType,
                             rocksdb::SequenceNumber, uint64_t) override {
    return rocksdb::Status::OK();
  }
  rocksdb::Status Finish(rocksdb::UserCollectedProperties* properties) override {
    properties->emplace(kModelProperty, property_);
    return rocksdb::Status::OK();
  }
  rocksdb::UserCollectedProperties GetReadableProperties() const override { return {}; }
  TablePropertiesCollector* CreateTablePropertiesCollector(Context) override {
    return new Forger(property_);
  }

 private:
  std::string property_;
};

std::string Resealed(std::string model) {
  model.resize(model.size() - 4);
  Envelope::Seal(&model);
  return model;
}

class DamageTest : public testing::Test, protected Twins {
 protected:
  // Without block checksums, damage gets past RocksDB and reaches us.
  void LoadOneFile(const std::string& table_options = "checksum=kNoChecksum",
                   const std::string& compression = "kNoCompression") {
    Configure("compression=" + compression, table_options + ";format_version=5");
    Load(keys_);
    path_ = SstPaths(ours())[0];
    stock_path_ = SstPaths(stock())[0];
    file_ = ReadFile(path_);
    rocksdb::TablePropertiesCollection files;
    ASSERT_OK(ours()->GetPropertiesOfAllTables(&files));
    model_ = files.begin()->second->user_collected_properties.at(kModelProperty);
    data_size_ = files.begin()->second->data_size;
  }

  void OpenWithModel(const std::string& model) {
    Close();
    WriteFile(path_, std::string(file_).replace(file_.rfind(model_), model_.size(), model));
    Open();
  }

  // One line for each read, whatever its outcome.
  static Transcript ReadEach(rocksdb::DB* db) {
    Transcript transcript;
    const Keys probes = NumberedKeys(0, 2410);
    ReadPoints(db, {}, probes, &transcript);
    for (const std::string& key : probes) {
      for (const bool forward : {true, false}) {
        const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator({}));
        forward ? iterator->Seek(key) : iterator->SeekForPrev(key);
        transcript.push_back(PositionOf(iterator.get()));
      }
    }
    return transcript;
  }

  // We may succeed where stock fails, as our tables can show that a bad block is not needed.
  void ExpectStocksOutcomeOr(const Transcript& undamaged, const std::string& error) {
    const Transcript stocks = ReadEach(stock());
    const Transcript found = ReadEach(ours());
    for (size_t i = 0; i < found.size(); ++i) {
      ASSERT_THAT(found[i], testing::AnyOf(stocks[i], undamaged[i]));
    }
    EXPECT_THAT(found, testing::Contains(error));
    EXPECT_GT(Counter("seeks"), 0U);
    EXPECT_TRUE(Agree([](rocksdb::DB* db) {
      Transcript transcript;
      for (const bool forward : {true, false}) {
        const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator({}));
        forward ? iterator->SeekToFirst() : iterator->SeekToLast();
        for (; iterator->Valid(); forward ? iterator->Next() : iterator->Prev()) {
          transcript.push_back(PositionOf(iterator.get()));
        }
        transcript.push_back(PositionOf(iterator.get()));
      }
      return transcript;
    }));
  }

  const Keys keys_ = NumberedKeys(0, 2400, 3);
  const Keys probes_ = NumberedKeys(0, 2450, 23);
  std::mt19937_64 random_{1};
  std::string path_;
  std::string stock_path_;
  std::string file_;
  std::string model_;
  size_t data_size_ = 0;
};

TEST_F(DamageTest, FlippedBitsInTheModel) {
  LoadOneFile();
  for (size_t i = 0; i < model_.size(); i += 1 + i / 8) {
    std::string model = model_;
    model[i] = static_cast<char>(model[i] ^ (1 << random_() % 8));
    OpenWithModel(model);
    ASSERT_TRUE(Agree(probes_));
    ASSERT_EQ(Counter("files_damaged_model"), 1U);
  }
  EXPECT_THAT(Log(), HasSubstr("its checksum does not match"));
}

TEST_F(DamageTest, NewerFormatVersion) {
  LoadOneFile();
  std::string model = model_;
  model[4] = 3;
  OpenWithModel(Resealed(model));
  EXPECT_TRUE(Agree(probes_));
  EXPECT_EQ(Counter("files_newer_format"), 1U);
  EXPECT_THAT(Log(), HasSubstr("its format version is 3"));
}

// The whole model is that of a file with the very same keys.
TEST_F(DamageTest, TruncatedModelsAndThoseOfOtherFiles) {
  LoadOneFile();
  for (const size_t size :
       {size_t{0}, size_t{7}, size_t{60}, model_.size() / 2, model_.size() - 1, model_.size()}) {
    Twins twins;
    twins.table = table;
    twins.options.table_properties_collector_factories = {
        std::make_shared<Forger>(model_.substr(0, size))};
    std::unique_ptr<rocksdb::DB> db;
    ASSERT_OK(SHIFT_TABLE_OPEN(&db, Open, twins.OptionsFor(false), twins.scratch() / "ours"));
    ASSERT_OK(PutAll(db.get(), keys_));
    ASSERT_OK(db->Flush({}));
    db.reset();
    twins.Open();
    EXPECT_TRUE(SameTranscripts(ReadEverything(stock(), {}, probes_),
                                ReadEverything(twins.ours(), {}, probes_)));
    EXPECT_EQ(twins.Counter("files_damaged_model"), 1U);
    if (size == model_.size()) EXPECT_THAT(twins.Log(), HasSubstr("it belongs to another file"));
  }
}

// With the checksum made to match, every field in turn declares a huge size.
TEST_F(DamageTest, DeclaredSizesAreCheckedAgainstTheBytesThatArePresent) {
  LoadOneFile();
  size_t refused = 0;
  for (size_t i = 8; i + 12 <= model_.size(); ++i) {
    for (const uint64_t huge : {uint64_t{1} << 31, uint64_t{1} << 61, ~uint64_t{0}}) {
      std::string model = model_;
      std::memcpy(&model[i], &huge, sizeof(huge));
      model = Resealed(model);
      const absl::StatusOr<FileModel> decoded = DecodeModel(model);
      refused += decoded.ok() ? 0 : 1;
      for (size_t k = 0; decoded.ok() && k < probes_.size(); k += 5) {
        const Window window = decoded->file_table.Find(probes_[k]);
        ASSERT_LE(window.begin, window.end);
        ASSERT_LE(window.end, decoded->file_table.nested().key_count());
      }
    }
  }
  EXPECT_GT(refused, 100U);
}

// A forged checksum can hide keys, as a forged Bloom filter can, but it cannot crash a reader or
// make it return another key's value.
TEST_F(DamageTest, ForgedModelsCannotCrashAReader) {
  LoadOneFile();
  size_t used = 0;
  for (int round = 0; round < 60; ++round) {
    std::string model = model_;
    for (int i = 0; i < 6; ++i) {
      model[8 + random_() % (model.size() - 12)] = static_cast<char>(random_());
    }
    OpenWithModel(Resealed(model));
    used += Counter("files_with_model");
    ReadEverything(ours(), {}, probes_);
    for (const std::string& key : keys_) {
      std::string value;
      const rocksdb::Status status = ours()->Get({}, key, &value);
      ASSERT_TRUE(status.IsNotFound() || value == ValueOf(key));
    }
  }
  EXPECT_GT(used, 5U);
}

class BlockDamageTest : public DamageTest, public testing::WithParamInterface<const char*> {};
INSTANTIATE_TEST_SUITE_P(Compressions, BlockDamageTest,
                         testing::Values("kNoCompression", "kLZ4Compression", "kSnappyCompression",
                                         "kZSTD"));

TEST_P(BlockDamageTest, CorruptDataBlocksGiveStocksErrors) {
  LoadOneFile("checksum=kXXH3", GetParam());
  const std::string stock_file = ReadFile(stock_path_);
  const Transcript undamaged = ReadEach(stock());
  for (int round = 0; round < 6; ++round) {
    Close();
    const size_t offset = random_() % data_size_;
    for (auto [path, bytes] : {std::pair(path_, file_), std::pair(stock_path_, stock_file)}) {
      bytes[offset] = static_cast<char>(~bytes[offset]);
      WriteFile(path, bytes);
    }
    options.allow_mmap_reads = round % 2 == 0;
    table.no_block_cache = round % 3 == 0;  // Blocks are then decompressed in part.
    Open();
    ExpectStocksOutcomeOr(undamaged, "status 2");
    EXPECT_TRUE(ours()->VerifyChecksum().IsCorruption());
  }
}

TEST_P(BlockDamageTest, ABadBlockFailsNoKeyOfAMultiGetThatItWouldNotWithStock) {
  const auto system =
      std::make_shared<WatchedFileSystem>(WatchedFileSystem::Prefetches::kSupported);
  const std::unique_ptr<rocksdb::Env> env = rocksdb::NewCompositeEnv(system);
  options.env = env.get();
  // With these options stock reads nothing for a key between two blocks.
  LoadOneFile("index_type=kBinarySearchWithFirstKey;index_shortening=kNoShortening", GetParam());
  rocksdb::ReadOptions read;
  read.fill_cache = false;
  ASSERT_TRUE(Agree(probes_, read));
  const uint64_t stock_reads = Counter("stock_reads");

  // A key, present or absent, between two that are present. They pass over the bad byte.
  size_t failures = 0;
  for (size_t middle = 1100; middle < 1500; ++middle) {
    const size_t present = middle / 3 * 3;
    const Keys batch = {NumberedKey(present - 30), NumberedKey(middle), NumberedKey(present + 135)};
    std::array<Transcript, 3> seen;  // Undamaged, stock's and ours.
    system->bad_begin = data_size_ * 55 / 100;
    system->bad_end = 0;
    ReadPoints(stock(), read, batch, &seen[0]);
    system->bad_end = system->bad_begin + 1;
    ReadPoints(stock(), read, batch, &seen[1]);
    ReadPoints(ours(), read, batch, &seen[2]);
    for (size_t i = 0; i < seen[2].size(); ++i) {
      EXPECT_THAT(seen[2][i], testing::AnyOf(seen[0][i], seen[1][i]));
    }
    failures += seen[2] == seen[0] ? 0 : 1;
  }
  EXPECT_GT(failures, 0U);
  EXPECT_EQ(Counter("stock_reads"), stock_reads);
  Close();
}

// Stock itself trusts a block that has no checksum, so here it is no oracle.
TEST_F(DamageTest, CorruptEntriesWithoutChecksumsAreCaughtOrHarmless) {
#ifndef NDEBUG
  GTEST_SKIP() << "RocksDB's own assertions stop at keys that are out of order";
#endif
  LoadOneFile();
  size_t caught = 0;
  for (int round = 0; round < 40; ++round) {
    Close();
    std::string bytes = file_;
    for (int i = 0; i < 40; ++i) {
      // A header follows each value. Stock code can crash on a block's own trailer.
      const size_t header =
          file_.find_first_not_of('v', file_.find("vvvv", random_() % (data_size_ - 200)));
      bytes[header + random_() % 3] = static_cast<char>(random_());
    }
    WriteFile(path_, bytes);
    Open();
    for (const std::string& key : keys_) {
      std::string value;
      caught += ours()->Get({}, key, &value).IsCorruption() ? 1 : 0;
    }
  }
  EXPECT_GT(caught, 0U);
}

TEST_F(DamageTest, ReadErrorsAreReportedAndThenForgotten) {
  // Neither side may read ahead into a buffer, and past a bad block.
  const auto system =
      std::make_shared<WatchedFileSystem>(WatchedFileSystem::Prefetches::kSupported);
  const std::unique_ptr<rocksdb::Env> env = rocksdb::NewCompositeEnv(system);
  options.env = env.get();
  LoadOneFile();
  const Transcript undamaged = ReadEach(stock());
  for (uint64_t begin = 0; begin < data_size_; begin += 9000) {
    Open();
    system->bad_begin = begin;
    system->bad_end = std::min<uint64_t>(begin + 4000, data_size_);
    ExpectStocksOutcomeOr(undamaged, "status 5");
    const std::unique_ptr<rocksdb::Iterator> iterator(ours()->NewIterator({}));
    for (iterator->SeekToFirst(); iterator->Valid();) iterator->Next();
    EXPECT_TRUE(iterator->status().IsIOError());

    system->bad_end = 0;
    size_t count = 0;
    for (iterator->SeekToFirst(); iterator->Valid(); iterator->Next()) ++count;
    EXPECT_EQ(count, keys_.size());
    EXPECT_TRUE(AgreeOnFastPath(keys_));
  }
  Close();
}

}  // namespace
}  // namespace shift_table
