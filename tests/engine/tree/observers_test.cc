// Statistics, perf counters, properties, deadlines and traces are as with stock RocksDB.

#include "absl/strings/str_cat.h"
#include "rocksdb/perf_context.h"
#include "rocksdb/statistics.h"
#include "rocksdb/trace_reader_writer.h"
#include "tests/engine/tree/tree_fixture.h"

namespace shift_table {
namespace {

class ObserversTest : public TreeFixture {
 protected:
  ObserversTest() { options.statistics = rocksdb::CreateDBStatistics(); }

  Transcript Observe(const std::function<void()>& read) const {
    using namespace rocksdb;  // NOLINT(google-build-using-namespace)
    EXPECT_OK(options.statistics->Reset());
    SetPerfLevel(PerfLevel::kEnableCount);
    get_perf_context()->Reset();
    read();
    Transcript seen;
    for (const Tickers ticker : {NUMBER_KEYS_READ,
                                 BYTES_READ,
                                 MEMTABLE_HIT,
                                 MEMTABLE_MISS,
                                 GET_HIT_L0,
                                 GET_HIT_L1,
                                 GET_HIT_L2_AND_UP,
                                 BLOOM_FILTER_USEFUL,
                                 BLOOM_FILTER_FULL_POSITIVE,
                                 BLOOM_FILTER_FULL_TRUE_POSITIVE,
                                 NUMBER_MULTIGET_CALLS,
                                 NUMBER_MULTIGET_KEYS_READ,
                                 NUMBER_MULTIGET_KEYS_FOUND,
                                 NUMBER_MULTIGET_BYTES_READ,
                                 NO_ITERATOR_CREATED,
                                 NO_ITERATOR_DELETED,
                                 NUMBER_DB_SEEK,
                                 NUMBER_DB_SEEK_FOUND,
                                 NUMBER_DB_NEXT,
                                 NUMBER_DB_NEXT_FOUND,
                                 NUMBER_DB_PREV,
                                 NUMBER_DB_PREV_FOUND,
                                 ITER_BYTES_READ,
                                 NUMBER_ITER_SKIP}) {
      seen.push_back(
          absl::StrCat("ticker ", ticker, ": ", options.statistics->getTickerCount(ticker)));
    }
    for (const Histograms histogram : {DB_GET, DB_MULTIGET, DB_SEEK, BYTES_PER_READ,
                                       BYTES_PER_MULTIGET, READ_NUM_MERGE_OPERANDS}) {
      HistogramData data;
      options.statistics->histogramData(histogram, &data);
      seen.push_back(absl::StrCat("histogram ", histogram, ": ", data.count));
    }
    for (const auto field :
         {&PerfContext::get_read_bytes, &PerfContext::multiget_read_bytes,
          &PerfContext::iter_read_bytes, &PerfContext::iter_seek_count,
          &PerfContext::iter_next_count, &PerfContext::iter_prev_count,
          &PerfContext::internal_key_skipped_count, &PerfContext::internal_delete_skipped_count,
          &PerfContext::internal_recent_skipped_count, &PerfContext::internal_merge_count,
          &PerfContext::internal_merge_point_lookup_count, &PerfContext::get_from_memtable_count,
          &PerfContext::seek_child_seek_count, &PerfContext::bloom_sst_hit_count,
          &PerfContext::bloom_sst_miss_count}) {
      seen.push_back(absl::StrCat("line ", seen.size(), ": ", get_perf_context()->*field));
    }
    return seen;
  }

  void ExpectTheSame(const std::function<void(DB*)>& read) {
    LoadTree();
    ASSERT_TRUE(AgreeAcrossTree());
    EXPECT_TRUE(Agree([&](DB* db) { return Observe([&] { read(db); }); }));
    EXPECT_EQ(Counter("tree_handovers"), 0U);
  }
};

TEST_F(ObserversTest, OfGetsAndMultiGets) {
  ExpectTheSame([&](DB* db) {
    Transcript answers;
    ReadPoints(db, {}, probes_, &answers);
  });
}

TEST_F(ObserversTest, OfScansEitherWay) {
  ExpectTheSame([&](DB* db) {
    for (const bool forward : {true, false}) {
      const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator({}));
      for (const std::string& key : probes_) {
        forward ? iterator->Seek(key) : iterator->SeekForPrev(key);
        for (int i = 0; i < 9 && iterator->Valid(); ++i)
          forward ? iterator->Next() : iterator->Prev();
      }
    }
  });
}

TEST_F(ObserversTest, AnIteratorsProperties) {
  LoadTree();
  EXPECT_TRUE(Agree([&](DB* db) {
    Transcript transcript;
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator({}));
    for (const std::string& key : {NumberedKey(4), NumberedKey(kEnd)}) {
      iterator->Seek(key);
      for (const char* name :
           {"super-version-number", "is-key-pinned", "is-value-pinned", "internal-key", "none"}) {
        std::string value;
        const rocksdb::Status status =
            iterator->GetProperty(absl::StrCat("rocksdb.iterator.", name), &value);
        transcript.push_back(status.ToString() + value);
      }
    }
    return transcript;
  }));
}

TEST_F(ObserversTest, ADeadlineThatHasPassed) {
  LoadTree();
  ASSERT_TRUE(AgreeAcrossTree());
  table.no_block_cache = true;
  Open();
  ReadOptions late;
  late.deadline = std::chrono::microseconds(1);
  EXPECT_TRUE(Agree([&](DB* db) {
    Transcript transcript;
    ReadPoints(db, late, {NumberedKey(2), NumberedKey(4)}, &transcript);
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(late));
    iterator->Seek(NumberedKey(2));
    EXPECT_TRUE(iterator->status().IsTimedOut());
    return transcript;
  }));
  EXPECT_EQ(Counter("tree_handovers"), 0U);
}

TEST_F(ObserversTest, ATraceHasEveryRead) {
  LoadTree();
  EXPECT_TRUE(Agree([&](DB* db) {
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator({}));
    const std::string path = db->GetName() + "/trace";
    std::unique_ptr<rocksdb::TraceWriter> writer;
    EXPECT_OK(NewFileTraceWriter(db->GetEnv(), {}, path, &writer));
    EXPECT_OK(db->StartTrace({}, std::move(writer)));
    Transcript transcript;
    ReadPoints(db, {}, probes_, &transcript);
    ReadAround(iterator.get(), probes_, &transcript);
    EXPECT_OK(db->EndTrace());
    EXPECT_GT(ReadFile(path).size(), 50 * probes_.size());
    transcript.push_back(std::to_string(ReadFile(path).size()));
    return transcript;
  }));
}

TEST_F(ObserversTest, FilesCountASampleOfTheirReads) {
  LoadTree();
  const auto sampled = [&] {
    std::vector<rocksdb::LiveFileMetaData> files;
    ours()->GetLiveFilesMetaData(&files);
    uint64_t reads = 0;
    for (const auto& file : files) reads += file.num_reads_sampled;
    return reads;
  };
  std::string value;
  for (int i = 0; i < 30'000; ++i) ASSERT_OK(ours()->Get({}, NumberedKey(2), &value));
  const uint64_t of_gets = sampled();
  EXPECT_GT(of_gets, 0U);
  for (int i = 0; i < 30'000; ++i)
    std::unique_ptr<rocksdb::Iterator>(ours()->NewIterator({}))->SeekToFirst();
  EXPECT_GT(sampled(), of_gets);
}

}  // namespace
}  // namespace shift_table
