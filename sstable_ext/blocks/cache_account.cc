#include "sstable_ext/blocks/cache_account.h"

#include <map>
#include <mutex>

#include "util/repeatable_thread.h"

namespace shift_table {
namespace {

constexpr uint64_t kTickMicros = 1'000'000;

struct Accounts {
  std::mutex mutex;
  // An account stays here until its destructor runs, so the timer needs no reference to it.
  std::map<CacheAccount*, std::weak_ptr<CacheAccount>> all;
  std::unique_ptr<rocksdb::RepeatableThread> timer;
};

// Never destroyed, as a database may be closed by a static destructor.
Accounts& AllAccounts() {
  static auto* const accounts = new Accounts;
  return *accounts;
}

void TickAll() {
  const std::lock_guard lock(AllAccounts().mutex);
  for (const auto& entry : AllAccounts().all) entry.first->pins().Tick();
}

}  // namespace

std::shared_ptr<CacheAccount> CacheAccount::For(const std::shared_ptr<rocksdb::Cache>& cache) {
  Accounts& accounts = AllAccounts();
  const std::lock_guard lock(accounts.mutex);
  for (const auto& [account, reference] : accounts.all) {
    if (account->cache_ != cache) continue;
    if (std::shared_ptr<CacheAccount> alive = reference.lock()) return alive;
  }
  std::shared_ptr<CacheAccount> account(new CacheAccount(cache));
  accounts.all.emplace(account.get(), account);
  if (accounts.timer == nullptr) {
    accounts.timer = std::make_unique<rocksdb::RepeatableThread>(
        TickAll, "pins", rocksdb::SystemClock::Default().get(), kTickMicros, kTickMicros);
  }
  return account;
}

CacheAccount::CacheAccount(std::shared_ptr<rocksdb::Cache> cache)
    : cache_(std::move(cache)), pins_(cache_.get()) {
  if (cache_ == nullptr) return;
  using Manager =
      rocksdb::CacheReservationManagerImpl<rocksdb::CacheEntryRole::kBlockBasedTableReader>;
  reservations_ = std::make_shared<rocksdb::ConcurrentCacheReservationManager>(
      std::make_shared<Manager>(cache_));
}

CacheAccount::~CacheAccount() {
  // The thread is joined after the lock is released, as it may be waiting for that lock.
  std::unique_ptr<rocksdb::RepeatableThread> stopped;
  Accounts& accounts = AllAccounts();
  const std::lock_guard lock(accounts.mutex);
  accounts.all.erase(this);
  if (accounts.all.empty()) stopped = std::move(accounts.timer);
}

}  // namespace shift_table
