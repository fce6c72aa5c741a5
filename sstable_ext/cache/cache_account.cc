#include "sstable_ext/cache/cache_account.h"

#include <map>
#include <mutex>

#include "absl/strings/match.h"

namespace shift_table {
namespace {

// The owning pointer is a protected member, which a derived class may name.
struct CacheFields : rocksdb::Cache {
  static std::shared_ptr<rocksdb::MemoryAllocator> AllocatorOf(const Cache& cache) {
    return cache.*&CacheFields::memory_allocator_;
  }
};

std::shared_ptr<CacheAccount> NewAccount(rocksdb::Cache* cache, std::shared_ptr<CacheClock> clock) {
  auto account = std::make_shared<CacheAccount>();
  const std::string name = cache->Name();
  // A cache with a secondary one takes the name of its primary.
  account->is_plain = (name == "LRUCache" || absl::EndsWith(name, "HyperClockCache")) &&
                      !absl::StrContains(cache->GetPrintableOptions(), "secondary_cache");
  account->simulates = name == "SimCache";
  account->clock = clock != nullptr ? std::move(clock) : std::make_shared<CacheClock>();
  account->allocator = CacheFields::AllocatorOf(*cache);
  return account;
}

}  // namespace

std::shared_ptr<CacheAccount> CacheAccount::For(const std::shared_ptr<rocksdb::Cache>& cache) {
  struct Known {
    std::weak_ptr<CacheAccount> account;
    std::weak_ptr<CacheClock> clock;  // Its canary keeps it while no file is open.
  };
  struct Registry {
    std::mutex mutex;
    std::map<std::weak_ptr<rocksdb::Cache>, Known, std::owner_less<>> caches;
  };
  // Never destroyed, as a database may be opened or closed by a static destructor.
  static auto* const registry = new Registry;

  const std::lock_guard lock(registry->mutex);
  auto& caches = registry->caches;
  Known& known = caches[cache];
  std::shared_ptr<CacheAccount> account = known.account.lock();
  if (account != nullptr) return account;
  account = NewAccount(cache.get(), known.clock.lock());
  known = {account, account->clock};
  for (auto other = caches.begin(); other != caches.end();) {
    other = other->first.expired() ? caches.erase(other) : std::next(other);
  }
  return account;
}

}  // namespace shift_table
