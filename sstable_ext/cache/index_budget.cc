#include "sstable_ext/cache/index_budget.h"

#include <algorithm>
#include <utility>

namespace shift_table {
namespace {

double Worth(uint64_t reads, uint64_t time, uint64_t bytes) {
  return static_cast<double>(reads) / static_cast<double>(time + 1) /
         static_cast<double>(bytes + 1);
}

}  // namespace

IndexLease::IndexLease(size_t bytes, std::shared_ptr<const void> memory, const Charge& charge)
    : bytes_(bytes), memory_(std::move(memory)), cache_(charge.cache) {
  if (charge.cache == nullptr) return;
  const size_t piece = std::clamp<size_t>(charge.cache->GetCapacity() / 1024, 4 << 10, 256 << 10);
  for (size_t charged = 0; charged < bytes; charged += piece) {
    pieces_.push_back(rocksdb::CacheKey::CreateUniqueForCacheLifetime(charge.cache.get()));
  }
}

void IndexLease::ChargeCache(const Charge& charge) {
  using rocksdb::CacheEntryRole;
  using Helper = rocksdb::Cache::CacheItemHelper;
  static const Helper as_index(CacheEntryRole::kIndexBlock, PieceEvicted);
  static const Helper as_reader(CacheEntryRole::kBlockBasedTableReader, PieceEvicted);
  const Helper* const helper = charge.role == as_index.role ? &as_index : &as_reader;
  for (const rocksdb::CacheKey& key : pieces_) {
    if (ended_) return;
    auto* const piece = new std::shared_ptr<IndexLease>(shared_from_this());
    const size_t size = (bytes_ + pieces_.size() - 1) / pieces_.size();
    if (!charge.cache->Insert(key.AsSlice(), piece, helper, size, nullptr, charge.priority).ok()) {
      PieceEvicted(piece, nullptr);
    }
  }
}

void IndexLease::Renew() const {
  const std::shared_ptr<rocksdb::Cache> cache = cache_.lock();
  if (cache == nullptr) return;
  for (const rocksdb::CacheKey& key : pieces_) {
    if (auto* const handle = cache->BasicLookup(key.AsSlice(), nullptr)) cache->Release(handle);
  }
}

void IndexLease::Cancel() {
  End();
  const std::shared_ptr<rocksdb::Cache> cache = cache_.lock();
  if (cache == nullptr) return;
  for (const rocksdb::CacheKey& key : pieces_) cache->Erase(key.AsSlice());
}

void IndexLease::PieceEvicted(void* piece, rocksdb::MemoryAllocator* /*allocator*/) {
  const std::unique_ptr<std::shared_ptr<IndexLease>> owner(
      static_cast<std::shared_ptr<IndexLease>*>(piece));
  (*owner)->End();
}

void IndexLease::End() {
  if (!ended_.exchange(true)) memory_.reset();
}

bool IndexBudget::MakeRoom(const Claim& claim, uint64_t limit) {
  // Among files that are read alike, replacing one index with another is all cost.
  constexpr double kMargin = 4;
  ShrinkTo(limit);
  const uint64_t now = now_ += claim.reads;
  const uint64_t time = now - std::exchange(*claim.since, now);
  const uint64_t wanted = used_ + claim.bytes;
  if (wanted > limit && claim.bytes <= limit) {
    // A lease is judged over at least as long as the claim, and by enough of a sample.
    const uint64_t least_time = time * (1 + 16 * IndexLease::kSampling / (claim.reads + 1));
    Free(Rank(least_time), wanted - limit, Worth(claim.reads, time, claim.bytes) / kMargin);
  }
  return claim.bytes <= limit && used_ <= limit - claim.bytes;
}

void IndexBudget::ShrinkTo(uint64_t limit) {
  // `used_` itself falls only when a cancelled lease's readers have left.
  uint64_t kept = used_;
  if (kept <= limit) return;
  for (const auto& [worth, lease] : Rank(0)) {
    if (kept <= limit) return;
    kept -= std::min<uint64_t>(kept, lease->bytes_);
    lease->Cancel();
  }
}

IndexBudget::Ranking IndexBudget::Rank(uint64_t least_time) {
  Ranking ranking;
  const std::lock_guard lock(mutex_);
  const uint64_t now = now_;
  for (const std::shared_ptr<IndexLease>& lease : leases_) {
    if (lease->ended_ || now - lease->reads_since_ < least_time) continue;
    const uint64_t time = now - std::exchange(lease->reads_since_, now);
    ranking.emplace_back(Worth(lease->reads_.exchange(0), time, lease->bytes_), lease);
  }
  std::stable_sort(ranking.begin(), ranking.end(),
                   [](const auto& a, const auto& b) { return a.first < b.first; });
  return ranking;
}

void IndexBudget::Free(const Ranking& ranking, uint64_t bytes, double worth) {
  size_t losers = 0;
  for (uint64_t freed = 0; freed < bytes; freed += ranking[losers++].second->bytes_) {
    if (losers == ranking.size() || ranking[losers].first >= worth) return;
  }
  for (size_t i = 0; i < losers; ++i) ranking[i].second->Cancel();
}

bool IndexBudget::Reservation::Resize(size_t bytes, uint64_t limit) {
  uint64_t used = budget_->used_;
  do {
    if (bytes > bytes_ && used - bytes_ + bytes > limit) return false;
  } while (!budget_->used_.compare_exchange_weak(used, used - bytes_ + bytes));
  bytes_ = bytes;
  return true;
}

std::shared_ptr<IndexLease> IndexBudget::Lease(size_t bytes, std::shared_ptr<const void> memory,
                                               const IndexLease::Charge& charge) {
  auto lease = std::make_shared<IndexLease>(bytes, std::move(memory), charge);
  lease->ChargeCache(charge);
  const std::lock_guard lock(mutex_);
  lease->reads_since_ = now_;
  lease->place_ = leases_.insert(leases_.end(), lease);
  return lease;
}

void IndexBudget::Return(const std::shared_ptr<IndexLease>& lease) {
  lease->Cancel();
  const std::lock_guard lock(mutex_);
  leases_.erase(lease->place_);
}

}  // namespace shift_table
