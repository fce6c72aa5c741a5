#include "tests/support/caches.h"

#include <cstddef>

#include "rocksdb/secondary_cache.h"
#include "tests/support/users_cache.h"

namespace shift_table {
namespace {

using rocksdb::Cache;

class UsersWrapper final : public rocksdb::CacheWrapper {
 public:
  using CacheWrapper::CacheWrapper;
  const char* Name() const override { return "UsersWrapper"; }
};

// Its addresses are not the heap's, so freeing a block with the wrong allocator aborts.
class UsersAllocator final : public rocksdb::MemoryAllocator {
 public:
  const char* Name() const override { return "UsersAllocator"; }
  void* Allocate(size_t size) override {
    char* const start = new char[kOffset + size];
    return start + kOffset;
  }
  void Deallocate(void* address) override { delete[](static_cast<char*>(address) - kOffset); }

 private:
  static constexpr size_t kOffset = alignof(std::max_align_t);
};

class UsersSecondaryCache final : public rocksdb::SecondaryCache {
 public:
  const char* Name() const override { return "UsersSecondaryCache"; }

  rocksdb::Status Insert(const rocksdb::Slice& key, Cache::ObjectPtr object,
                         const Cache::CacheItemHelper* helper, bool) override {
    std::string bytes(helper->size_cb(object), '\0');
    rocksdb::Status status = helper->saveto_cb(object, 0, bytes.size(), bytes.data());
    const std::lock_guard lock(mutex_);
    if (status.ok()) saved_[key.ToString()] = std::move(bytes);
    return status;
  }

  rocksdb::Status InsertSaved(const rocksdb::Slice&, const rocksdb::Slice&,
                              rocksdb::CompressionType, rocksdb::CacheTier) override {
    return rocksdb::Status::OK();
  }

  std::unique_ptr<rocksdb::SecondaryCacheResultHandle> Lookup(const rocksdb::Slice& key,
                                                              const Cache::CacheItemHelper* helper,
                                                              Cache::CreateContext* context, bool,
                                                              bool, rocksdb::Statistics*,
                                                              bool& kept) override {
    const std::lock_guard lock(mutex_);
    const auto found = saved_.find(key.ToString());
    kept = false;
    if (found == saved_.end()) return nullptr;
    auto result = std::make_unique<Result>();
    const rocksdb::Status status =
        helper->create_cb(found->second, rocksdb::kNoCompression, rocksdb::CacheTier::kVolatileTier,
                          context, nullptr, &result->object, &result->charge);
    saved_.erase(found);
    return status.ok() ? std::move(result) : nullptr;
  }

  bool SupportForceErase() const override { return false; }
  void Erase(const rocksdb::Slice& key) override {
    const std::lock_guard lock(mutex_);
    saved_.erase(key.ToString());
  }
  void WaitAll(std::vector<rocksdb::SecondaryCacheResultHandle*>) override {}

 private:
  struct Result : rocksdb::SecondaryCacheResultHandle {
    bool IsReady() override { return true; }
    void Wait() override {}
    Cache::ObjectPtr Value() override { return object; }
    size_t Size() override { return charge; }

    Cache::ObjectPtr object = nullptr;
    size_t charge = 0;
  };

  std::mutex mutex_;
  std::unordered_map<std::string, std::string> saved_;
};

}  // namespace

std::ostream& operator<<(std::ostream& out, CacheKind kind) {
  static constexpr std::array kNames{
      "Lru",     "FixedHyperClock", "AutoHyperClock", "UsersOwn",
      "Wrapper", "UsersAllocator",  "Strict",         "CompressedSecondary",
      "Tiered",  "UsersSecondary",  "NoCache"};
  static_assert(kNames.size() == kCacheKinds.size());
  return out << kNames[static_cast<size_t>(kind)];
}

std::shared_ptr<Cache> NewCache(CacheKind kind, size_t capacity, int shard_bits) {
  rocksdb::LRUCacheOptions lru(capacity, shard_bits, kind == CacheKind::kStrict, 0.5);
  rocksdb::HyperClockCacheOptions hyper_clock(capacity, 0, shard_bits);
  rocksdb::TieredCacheOptions tiered;
  rocksdb::CompressedSecondaryCacheOptions& compressed = tiered.comp_cache_opts;
  compressed.capacity = capacity / 2;
  compressed.num_shard_bits = shard_bits;
  lru.hash_seed = hyper_clock.hash_seed = compressed.hash_seed = 1;

  switch (kind) {
    case CacheKind::kLru:
    case CacheKind::kStrict:
      break;
    case CacheKind::kFixedHyperClock:
      hyper_clock.estimated_entry_charge = 2048;
      return hyper_clock.MakeSharedCache();
    case CacheKind::kAutoHyperClock:
      return hyper_clock.MakeSharedCache();
    case CacheKind::kUsersOwn:
      return std::make_shared<UsersCache>(capacity);
    case CacheKind::kWrapper:
      return std::make_shared<UsersWrapper>(lru.MakeSharedCache());
    case CacheKind::kUsersAllocator:
      lru.memory_allocator = std::make_shared<UsersAllocator>();
      break;
    case CacheKind::kCompressedSecondary:
      lru.secondary_cache = compressed.MakeSharedSecondaryCache();
      break;
    case CacheKind::kTiered:
      tiered.cache_opts = &lru;
      tiered.total_capacity = 2 * capacity;
      tiered.compressed_secondary_ratio = 0.5;
      return rocksdb::NewTieredCache(tiered);
    case CacheKind::kUsersSecondary:
      lru.secondary_cache = std::make_shared<UsersSecondaryCache>();
      break;
    case CacheKind::kNone:
      return nullptr;
  }
  return lru.MakeSharedCache();
}

}  // namespace shift_table
