#include "sstable_ext/open_file/range_filter_store.h"

#include <memory>

#include "absl/strings/str_cat.h"
#include "monitoring/perf_context_imp.h"
#include "sstable_ext/base/file_call.h"
#include "sstable_ext/open_file/filter_bits.h"

namespace shift_table {
namespace {

using rocksdb::Status;

void DeletePart(void* bytes, rocksdb::MemoryAllocator* allocator) {
  const rocksdb::CacheAllocationPtr owner(static_cast<char*>(bytes), allocator);
}

const rocksdb::Cache::CacheItemHelper* PartHelper() {
  static const rocksdb::Cache::CacheItemHelper helper(rocksdb::CacheEntryRole::kFilterBlock,
                                                      DeletePart);
  return &helper;
}

}  // namespace

RangeFilterStore::RangeFilterStore(const rocksdb::BlockBasedTable::Rep& rep,
                                   const RangeFilterDirectory& directory, bool in_cache)
    : directory_(directory),
      cache_(in_cache ? rep.table_options.block_cache.get() : nullptr),
      kept_(cache_ != nullptr ? 0 : directory.part_count()),
      rep_(rep) {}

RangeFilterStore::~RangeFilterStore() {
  for (const std::atomic<const char*>& part : kept_) delete[] part.load();
}

bool RangeFilterStore::Find(size_t part, Ref* ref) const {
  const Window bytes = directory_.BytesOf(part);
  if (!in_cache()) {
    const char* const kept = kept_[part].load(std::memory_order_acquire);
    if (kept != nullptr) ref->bytes_ = {kept, bytes.size()};
    return kept != nullptr;
  }
  ref->handle_ = cache_->BasicLookup(KeyOf(part).AsSlice(), rep_.ioptions.stats);
  if (ref->handle_ == nullptr) return false;
  ref->cache_ = cache_;
  ref->bytes_ = {static_cast<const char*>(cache_->Value(ref->handle_)), bytes.size()};
  return true;
}

Status RangeFilterStore::Load(size_t part, const rocksdb::ReadOptions& options, Ref* ref) const {
  if (in_cache()) return LoadIntoCache(part, options, ref);
  auto bytes = std::make_unique<char[]>(directory_.BytesOf(part).size());
  Status status = Read(part, options, bytes.get());
  if (!status.ok()) return status;
  // Another thread may have been quicker.
  if (const char* none = nullptr; kept_[part].compare_exchange_strong(none, bytes.get())) {
    static_cast<void>(bytes.release());
  }
  Find(part, ref);
  return status;
}

Status RangeFilterStore::LoadIntoCache(size_t part, const rocksdb::ReadOptions& options,
                                       Ref* ref) const {
  const size_t size = directory_.BytesOf(part).size();
  rocksdb::CacheAllocationPtr bytes = rocksdb::AllocateBlock(size, cache_->memory_allocator());
  Status status = Read(part, options, bytes.get());
  if (!status.ok()) return status;
  ref->bytes_ = {bytes.get(), size};
  ref->cache_ = cache_;
  const Status inserted = cache_->Insert(KeyOf(part).AsSlice(), bytes.get(), PartHelper(), size,
                                         &ref->handle_, MetadataPriority(rep_.table_options));
  if (inserted.ok()) {
    static_cast<void>(bytes.release());
  } else {
    ref->handle_ = nullptr;
    ref->refused_ = std::move(bytes);
  }
  return status;
}

Status RangeFilterStore::Read(size_t part, const rocksdb::ReadOptions& options, char* out) const {
  using namespace rocksdb;  // NOLINT(google-build-using-namespace): for the PERF macros.
  const Window bytes = directory_.BytesOf(part);
  compat::FileCall call(*rep_.file);
  Slice result;
  Status status = call.Prepare(options);
  if (!status.ok()) return status;
  {
    PERF_TIMER_GUARD(read_filter_block_nanos);
    status = call.Read(directory_.offset() + bytes.begin, bytes.size(), &result, out);
  }
  PERF_COUNTER_ADD(block_read_count, 1);
  PERF_COUNTER_ADD(filter_block_read_count, 1);
  PERF_COUNTER_ADD(block_read_byte, bytes.size());
  if (!status.ok()) return status;
  if (result.size() != bytes.size()) return Status::Corruption("it is truncated");
  if (result.data() != out) std::memmove(out, result.data(), result.size());

  // A wrong answer would lose keys, so this is done whatever the read's options say.
  if (directory_.IsIntact(part, {out, bytes.size()})) return status;
  return Status::Corruption(absl::StrCat("part ", part, " is damaged"));
}

// Stock's keys are offsets within the file, so these cannot be taken for one of its blocks.
rocksdb::CacheKey RangeFilterStore::KeyOf(size_t part) const {
  return rep_.base_cache_key.WithOffset(rep_.file_size + part);
}

}  // namespace shift_table
