#include "sstable_ext/blocks/block_reader.h"

#include "absl/container/inlined_vector.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "monitoring/perf_context_imp.h"
#include "sstable_ext/base/file_call.h"
#include "util/stop_watch.h"

namespace shift_table {
namespace {

using rocksdb::BlockHandle;
using rocksdb::Slice;
using rocksdb::Status;

bool HasPlainReads(const rocksdb::BlockBasedTable::Rep& rep) {
  rocksdb::FileSystem* const system = rep.ioptions.fs.get();
  return !rep.file->use_direct_io() && rep.uncompression_dict_reader == nullptr &&
         rep.persistent_cache_options.persistent_cache == nullptr &&
         !CheckFSFeatureSupport(system, rocksdb::FSSupportedOps::kFSBuffer) &&
         !CheckFSFeatureSupport(system, rocksdb::FSSupportedOps::kVerifyAndReconstructRead);
}

bool JoinsReads(const rocksdb::BlockBasedTable::Rep& rep) {
  return !rep.ioptions.allow_mmap_reads &&
         (compat::MayBeCompressed(rep) || rep.file->use_direct_io() ||
          CheckFSFeatureSupport(rep.ioptions.fs.get(), rocksdb::FSSupportedOps::kFSBuffer));
}

// Before format 2, LZ4 had another header. From format 7 a file names its scheme of compression
// types, which may be the user's own.
bool HasBuiltinCompression(const rocksdb::BlockBasedTable::Rep& rep) {
  const std::string& name = rep.table_properties->compression_name;
  return rep.footer.format_version() >= 2 &&
         (!absl::StrContains(name, ';') || absl::StartsWith(name, "BuiltinV2;"));
}

// Makes RocksDB's decompressors write into our buffer. One that has to grow its output asks again,
// and then gets the heap.
class BufferLender final : public rocksdb::MemoryAllocator {
 public:
  explicit BufferLender(Scratch::Buffer* buffer) : buffer_(buffer) {}

  const char* Name() const override { return "ShiftTableBufferLender"; }
  void* Allocate(size_t size) override {
    return lent_ == nullptr ? lent_ = buffer_->Resize(size + 1) : new char[size];
  }
  void Deallocate(void* memory) override {
    if (!IsLent(memory)) delete[] static_cast<char*>(memory);
  }
  bool IsLent(const void* memory) const { return memory == lent_; }

 private:
  Scratch::Buffer* const buffer_;
  char* lent_ = nullptr;
};

}  // namespace

BlockReader::BlockReader(const rocksdb::BlockBasedTable::Rep& rep)
    : rep_(rep),
      statistics_(rep.ioptions.stats),
      supported_(HasPlainReads(rep)),
      buffered_posix_(!rep.file->use_direct_io() &&
                      rep.ioptions.fs->Name() == std::string_view("PosixFileSystem")),
      joins_reads_(JoinsReads(rep)),
      builtin_compression_(HasBuiltinCompression(rep)) {}

Status BlockReader::Read(const BlockHandle& handle, const rocksdb::ReadOptions& options,
                         Scratch::Buffer* buffer, StoredBlock* block) const {
  using namespace rocksdb;  // NOLINT(google-build-using-namespace): for the PERF macros.
  const StopWatch watch(rep_.ioptions.clock, statistics_, READ_BLOCK_GET_MICROS);
  compat::FileCall call(*rep_.file);
  Status status = CheckExtent(handle);
  if (status.ok()) status = call.Prepare(options);
  if (!status.ok()) return status;

  const size_t size = StoredSize(handle);
  char* const scratch = buffer->Resize(size);
  Slice result;
  {
    PERF_TIMER_GUARD(block_read_time);
    PERF_CPU_TIMER_GUARD(block_read_cpu_time, rep_.ioptions.clock);
    status = call.Read(handle.offset(), size, &result, scratch);
  }
  PERF_COUNTER_ADD(block_read_count, 1);
  PERF_COUNTER_ADD(block_read_byte, size);
  compat::CountDataBlockBytes(size);
  if (!status.ok()) return status;
  block->mapped = result.data() != scratch;
  if (block->mapped) {
    // The checksum would wait for these lines a few at a time.
    Prefetch(result.data(), result.data() + std::min<size_t>(result.size(), 2048));
    *buffer = {};
  }
  return Verify(handle, result, options, block);
}

void BlockReader::ReadAll(absl::Span<Request> requests, const rocksdb::ReadOptions& options,
                          Scratch::Buffer* buffer) const {
  using namespace rocksdb;  // NOLINT(google-build-using-namespace): for the PERF macros.
  absl::InlinedVector<FSReadRequest, 4> reads;
  size_t total = 0;
  for (Request& request : requests) {
    request.status = CheckExtent(request.handle);
    if (!request.status.ok()) continue;
    if (!joins_reads_ || reads.empty() ||
        reads.back().offset + reads.back().len != request.handle.offset()) {
      reads.emplace_back().offset = request.handle.offset();
      reads.back().len = 0;
    }
    reads.back().len += StoredSize(request.handle);
    total += StoredSize(request.handle);
    PERF_COUNTER_ADD(block_read_count, 1);
  }
  if (reads.empty()) return;
  PERF_COUNTER_ADD(block_read_byte, total);
  compat::CountDataBlockBytes(total);
  char* scratch = buffer->Resize(total);
  for (FSReadRequest& read : reads) read.scratch = std::exchange(scratch, scratch + read.len);

  compat::FileCall call(*rep_.file);
  Status status = call.Prepare(options);
  if (status.ok()) status = call.MultiRead(reads.data(), reads.size());

  const FSReadRequest* read = reads.data();
  size_t start = 0;
  for (Request& request : requests) {
    if (!request.status.ok()) continue;
    request.status = status.ok() ? Status(read->status) : status;
    const size_t size = StoredSize(request.handle);
    if (request.status.ok()) {
      const size_t skipped = std::min(start, read->result.size());
      const Slice part(read->result.data() + skipped,
                       std::min(size, read->result.size() - skipped));
      request.status = Verify(request.handle, part, options, &request.block);
    }
    start += size;
    if (start == read->len) {
      ++read;
      start = 0;
    }
  }
}

// The handle comes from the file, and says how much to allocate.
Status BlockReader::CheckExtent(const BlockHandle& handle) const {
  if (handle.size() < rep_.file_size) return Status::OK();
  return Status::Corruption(absl::StrCat("a block at offset ", handle.offset(), " of ",
                                         rep_.file->file_name(), " is larger than the file"));
}

Status BlockReader::Verify(const BlockHandle& handle, const Slice& result,
                           const rocksdb::ReadOptions& options, StoredBlock* block) const {
  if (result.size() != StoredSize(handle)) {
    return Status::Corruption(absl::StrCat("truncated block read from ", rep_.file->file_name(),
                                           " offset ", handle.offset(), ", expected ",
                                           StoredSize(handle), " bytes, got ", result.size()));
  }
  block->bytes = {result.data(), handle.size()};
  block->compression =
      rocksdb::BlockBasedTable::GetBlockCompressionType(result.data(), handle.size());
  if (!options.verify_checksums) return Status::OK();
  Status status = compat::VerifyDataBlock(rep_, handle, result.data());
  RecordTick(statistics_, rocksdb::BLOCK_CHECKSUM_COMPUTE_COUNT);
  if (!status.ok()) RecordTick(statistics_, rocksdb::BLOCK_CHECKSUM_MISMATCH_COUNT);
  block->verified = rep_.footer.checksum_type() != rocksdb::kNoChecksum;
  return status;
}

// What becomes of damage that no checksum has caught is for RocksDB's own decompressor to say.
std::optional<Decoder> BlockReader::DecoderFor(const StoredBlock& block) const {
  const bool lz4 = block.compression == rocksdb::kLZ4Compression ||
                   block.compression == rocksdb::kLZ4HCCompression;
  if (!block.verified || !builtin_compression_ ||
      (!lz4 && block.compression != rocksdb::kSnappyCompression)) {
    return std::nullopt;
  }
  std::optional<Decoder> decoder = Decoder::For(
      lz4 ? Decoder::Format::kLz4 : Decoder::Format::kSnappy, block.bytes.ToStringView());
  if (decoder && statistics_ != nullptr) {
    RecordTick(statistics_, rocksdb::NUMBER_BLOCK_DECOMPRESSED);
    RecordTick(statistics_, rocksdb::BYTES_DECOMPRESSED_FROM,
               compat::kSizePrefixCounts ? block.bytes.size() : decoder->unread());
    RecordTick(statistics_, rocksdb::BYTES_DECOMPRESSED_TO, decoder->size());
  }
  return decoder;
}

Status BlockReader::Decompress(const StoredBlock& block, Scratch::Buffer* buffer,
                               Slice* bytes) const {
  using namespace rocksdb;  // NOLINT(google-build-using-namespace): for the PERF macros.
  PERF_TIMER_GUARD(block_decompress_time);
  BufferLender lender(buffer);
  BlockContents contents;
  Status status = compat::Decompress(rep_, block.bytes, block.compression, &lender, &contents);
  if (!status.ok()) return status;
  *bytes = contents.data;
  if (!lender.IsLent(bytes->data())) {
    bytes->data_ = static_cast<char*>(
        std::memcpy(buffer->Resize(bytes->size()), bytes->data(), bytes->size()));
  }
  return status;
}

}  // namespace shift_table
