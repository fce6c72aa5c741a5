// Blocks that we read and decompress ourselves, whole and in part.

#include <random>

#include "absl/strings/str_cat.h"
#include "rocksdb/listener.h"
#include "rocksdb/rate_limiter.h"
#include "tests/support/twins.h"
#include "tests/support/watched_file_system.h"

namespace shift_table {
namespace {

// Literals, and repeats of every length and at every distance that the formats write differently.
std::string Patterned(std::mt19937_64* random, size_t size) {
  const auto some = [&](int most_bits) { return 1 + (*random)() % (1 << (*random)() % most_bits); };
  std::string value;
  while (value.size() < size) {
    for (size_t i = some(10); i > 0; --i) value.push_back(static_cast<char>((*random)()));
    const size_t distance = std::min<size_t>(some(17), value.size());
    for (size_t i = some(11); i > 0; --i) value.push_back(value[value.size() - distance]);
  }
  value.resize(size);
  return value;
}

class OwnReadTest : public testing::TestWithParam<const char*>, protected Twins {};

TEST_P(OwnReadTest, GivesStocksBytes) {
  for (const size_t block_size : {4096, 16'384, 200'000}) {
    Twins twins;
    twins.Configure(GetParam(), absl::StrCat("block_size=", block_size));
    twins.Write([&](rocksdb::DB* db) {
      std::mt19937_64 random(block_size);
      for (size_t i = 0; i < 3000; i += 2) {
        const size_t size = random() % (i % 500 == 0 ? block_size : 300);
        EXPECT_OK(db->Put({}, NumberedKey(i), Patterned(&random, size)));
      }
      return db->Flush({});
    });
    rocksdb::ReadOptions unkept;
    unkept.fill_cache = false;
    EXPECT_TRUE(twins.AgreeOnFastPath(NumberedKeys(0, 3010, 7), unkept));
    EXPECT_TRUE(twins.AgreeOnFastPath(NumberedKeys(0, 3010, 7)));
  }
}

INSTANTIATE_TEST_SUITE_P(Formats, OwnReadTest,
                         testing::Values("compression=kLZ4Compression",
                                         "compression=kLZ4HCCompression",
                                         "compression=kSnappyCompression", "compression=kZSTD",
                                         "compression=kZlibCompression",
                                         "compression=kNoCompression",
                                         "compression=kLZ4Compression;allow_mmap_reads=true"));

class ReadListener : public rocksdb::EventListener {
 public:
  bool ShouldBeNotifiedOnFileIO() override { return true; }
  void OnFileReadFinish(const rocksdb::FileOperationInfo& read) override { bytes += read.length; }

  std::atomic<size_t> bytes{0};
};

TEST_F(OwnReadTest, IsSeenByListenersAndRateLimiters) {
  const auto listener = std::make_shared<ReadListener>();
  options.listeners = {listener};
  options.rate_limiter.reset(
      rocksdb::NewGenericRateLimiter(1 << 30, 100'000, 10, rocksdb::RateLimiter::Mode::kReadsOnly));
  Load(NumberedKeys(0, 1000));
  rocksdb::ReadOptions limited;
  limited.fill_cache = false;
  limited.rate_limiter_priority = rocksdb::Env::IO_USER;
  EXPECT_TRUE(Agree([&](rocksdb::DB* db) {
    listener->bytes = 0;
    const int64_t before = options.rate_limiter->GetTotalBytesThrough();
    Transcript transcript;
    ReadPoints(db, limited, NumberedKeys(0, 1000, 9), &transcript);
    EXPECT_GT(listener->bytes, 0U);
    transcript.push_back(absl::StrCat(listener->bytes.load(), " ",
                                      options.rate_limiter->GetTotalBytesThrough() - before));
    return transcript;
  }));
  EXPECT_EQ(Counter("stock_reads"), 0U);
}

#if ROCKSDB_MAJOR * 100 + ROCKSDB_MINOR >= 1003
TEST_F(OwnReadTest, BringsTheFileSystemTheRequestId) {
  const auto system =
      std::make_shared<WatchedFileSystem>(WatchedFileSystem::Prefetches::kSupported);
  const std::unique_ptr<rocksdb::Env> env = rocksdb::NewCompositeEnv(system);
  options.env = env.get();
  Load(NumberedKeys(0, 1000));
  const std::string id = "request";
  rocksdb::ReadOptions labelled;
  labelled.fill_cache = false;
  labelled.request_id = &id;
  size_t reads = 0;
  system->on_read = [&](const rocksdb::IODebugContext* debug) {
    ++reads;
    EXPECT_TRUE(debug != nullptr && debug->request_id == &id);
  };
  Transcript transcript;
  ReadPoints(ours(), labelled, NumberedKeys(0, 1000, 200), &transcript);
  system->on_read = nullptr;
  EXPECT_EQ(reads, 10U);
  EXPECT_EQ(Counter("stock_reads"), 0U);
  Close();
}
#endif

// Gives a wrong byte, until it is asked to reconstruct the read.
class RepairingFileSystem : public rocksdb::FileSystemWrapper {
 public:
  RepairingFileSystem() : FileSystemWrapper(rocksdb::FileSystem::Default()) {}
  const char* Name() const override { return "Repairing"; }
  void SupportedOps(int64_t& operations) override {
    operations = 1 << rocksdb::kVerifyAndReconstructRead;
  }
  rocksdb::IOStatus NewRandomAccessFile(const std::string& name, const rocksdb::FileOptions& how,
                                        std::unique_ptr<rocksdb::FSRandomAccessFile>* file,
                                        rocksdb::IODebugContext* debug) override {
    rocksdb::IOStatus status = target()->NewRandomAccessFile(name, how, file, debug);
    if (status.ok()) *file = std::make_unique<File>(std::move(*file), this);
    return status;
  }

  std::atomic<bool> faulty{false};
  std::atomic<size_t> repairs{0};

 private:
  struct File : rocksdb::FSRandomAccessFile {
    File(std::unique_ptr<FSRandomAccessFile> real, RepairingFileSystem* owner)
        : file(std::move(real)), system(owner) {}
    rocksdb::IOStatus Read(uint64_t offset, size_t size, const rocksdb::IOOptions& io,
                           rocksdb::Slice* result, char* scratch,
                           rocksdb::IODebugContext* debug) const override {
      rocksdb::IOStatus status = file->Read(offset, size, io, result, scratch, debug);
      if (io.verify_and_reconstruct_read) ++system->repairs;
      if (system->faulty && !io.verify_and_reconstruct_read) scratch[0] ^= 1;
      return status;
    }

    std::unique_ptr<FSRandomAccessFile> file;
    RepairingFileSystem* system;
  };
};

TEST_F(OwnReadTest, MakesTheRetryThatStockMakes) {
  const auto system = std::make_shared<RepairingFileSystem>();
  const std::unique_ptr<rocksdb::Env> env = rocksdb::NewCompositeEnv(system);
  options.env = env.get();
  Load(NumberedKeys(0, 1000));
  system->faulty = true;
  rocksdb::ReadOptions unkept;
  unkept.fill_cache = false;
  EXPECT_TRUE(AgreeOnFastPath(NumberedKeys(0, 1000, 9), unkept));
  const size_t before = system->repairs;
  std::string value;
  EXPECT_OK(ours()->Get(unkept, NumberedKey(500), &value));
  EXPECT_EQ(system->repairs, before + 1);
  Close();
}

}  // namespace
}  // namespace shift_table
