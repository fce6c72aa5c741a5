#include "sstable_ext/blocks/pin_pool.h"

#include <algorithm>

namespace shift_table {
namespace {

// While the pool is full but the cache is not, one offer in this many moves the clock hand. Hot
// blocks are offered often enough, and uniform reads do not pay for replacing one pin with another.
constexpr size_t kOffersPerSweep = 8;
constexpr size_t kStepsPerOffer = 16;
constexpr size_t kOffersPerCheck = 64;
// In a full cache, the hand goes round once in this many ticks by itself.
constexpr size_t kTicksPerRound = 32;
// Larger blocks could fill one shard of the cache while others stay empty.
constexpr size_t kFewestPins = 64;

// What a cache charges for an entry beyond what it reports for it, at most.
constexpr size_t kEntryOverhead = 128;

constexpr auto kRelaxed = std::memory_order_relaxed;

}  // namespace

PinPool::PinPool(rocksdb::Cache* cache) : cache_(cache) {
  size_t capacity = 0;
  has_secondary_cache_ = cache != nullptr && cache->GetSecondaryCacheCapacity(capacity).ok();
}

void PinPool::Attach(PinTable* table) {
  const std::lock_guard lock(mutex_);
  tables_.push_back(table);
  shares_.insert(table->share_);
  share_.store(*shares_.begin(), kRelaxed);
  ApplyLimit();
}

void PinPool::Detach(PinTable* table) {
  const std::lock_guard lock(mutex_);
  for (size_t word = 0; table->held_count_ > 0; ++word) {
    while (table->held_[word] != 0) {
      Unpin(table, word * 64 + absl::countr_zero(table->held_[word]), /*evict=*/false);
    }
  }
  const auto position = std::find(tables_.begin(), tables_.end(), table);
  const auto index = static_cast<size_t>(position - tables_.begin());
  tables_.erase(position);
  if (index == hand_.table) hand_.block = 0;
  if (index < hand_.table) --hand_.table;
  shares_.erase(shares_.find(table->share_));
  share_.store(shares_.empty() ? 0 : *shares_.begin(), kRelaxed);
}

void PinPool::Offer(PinTable* table, size_t block, const BlockView& view,
                    rocksdb::Cache::Handle* handle, Origin origin) {
  const size_t offer = offers_.fetch_add(1, kRelaxed);
  if (offer % kOffersPerCheck == 0) {
    CheckCache();
    crowded_.store(IsCrowded(), kRelaxed);
  }
  const size_t charge = cache_->GetUsage(handle) + kEntryOverhead;
  const size_t limit = limit_.load(kRelaxed);
  if (charge > limit / kFewestPins || charge > UINT32_MAX) return;
  const auto has_room = [&] { return pinned_bytes_.load(kRelaxed) + charge <= limit; };
  const bool crowded = crowded_.load(kRelaxed);
  const bool may_displace =
      origin != Origin::kFileByScan && (crowded || offer % kOffersPerSweep == 0);
  if (!has_room() && !may_displace) return;

  // A read never waits for a pin.
  const std::unique_lock lock(mutex_, std::try_to_lock);
  Pin* const pin = &table->pins_[block];
  if (!lock.owns_lock() || pin->state_.load(kRelaxed) != 0 || limit != limit_.load(kRelaxed)) {
    return;
  }
  if (!has_room()) {
    Sweep(kStepsPerOffer, limit - charge,
          crowded && !has_secondary_cache_ ? Evict::kFound : Evict::kNone);
    PrefetchNextSweep();
  }
  if (!has_room() || !cache_->Ref(handle)) return;

  table->held_[block / 64] |= uint64_t{1} << block % 64;
  ++table->held_count_;
  ++pin_count_;
  pinned_bytes_.fetch_add(charge, kRelaxed);
  Publish(table, block, view, handle, charge - kEntryOverhead, origin == Origin::kCache);
}

void PinPool::PinMapped(PinTable* table, size_t block, const BlockView& view) {
  const std::unique_lock lock(mutex_, std::try_to_lock);
  if (lock.owns_lock() && table->pins_[block].state_.load(kRelaxed) == 0) {
    Publish(table, block, view, nullptr, 0, false);
  }
}

void PinPool::Publish(PinTable* table, size_t block, const BlockView& view,
                      rocksdb::Cache::Handle* handle, size_t charge, bool found) {
  table->addresses_[block].store(view.data, kRelaxed);
  Pin* const pin = &table->pins_[block];
  pin->entries_size_ = view.entries_size;
  pin->restart_count_ = view.restart_count;
  pin->handle_ = handle;
  pin->charge_ = charge;
  pin->state_.store(Pin::kPinned | (found ? Pin::kUsed | Pin::kFound : 0),
                    std::memory_order_release);
}

void PinPool::CheckCache() {
  const size_t limit = CurrentLimit();
  if (limit == limit_.load(kRelaxed) && pinned_bytes_.load(kRelaxed) <= limit) return;
  const std::lock_guard lock(mutex_);
  ApplyLimit();
}

void PinPool::Tick() {
  if (cache_ == nullptr) return;
  const std::lock_guard lock(mutex_);
  const size_t capacity = cache_->GetCapacity();
  const size_t usage = cache_->GetUsage();
  const size_t ours = pinned_bytes_.load(kRelaxed);
  // A cache exceeds its capacity only when nothing in it can be evicted. Asking it for its
  // pinned usage would be exact, but HyperClockCache answers that by visiting every entry.
  const bool overflows = usage > capacity + capacity / 64 && usage > ours;
  const size_t others = others_bytes_.load(kRelaxed);
  others_bytes_.store(overflows ? usage - ours : others - (others + 15) / 16, kRelaxed);
  ApplyLimit();
  if (IsCrowded()) Sweep(pin_count_ / kTicksPerRound + 1, 0, Evict::kNone);
}

bool PinPool::IsCrowded() const {
  const size_t capacity = cache_->GetCapacity();
  return cache_->GetUsage() > capacity - capacity / 32;
}

size_t PinPool::CurrentLimit() const {
  // Under a strict limit any pin could be what fails another user's insert, and the cache has no
  // way to ask for it back.
  if (cache_ == nullptr || cache_->HasStrictCapacityLimit()) return 0;
  const size_t capacity = cache_->GetCapacity();
  const size_t available = capacity - std::min(capacity, others_bytes_.load(kRelaxed));
  return static_cast<size_t>(share_.load(kRelaxed) * static_cast<double>(available));
}

void PinPool::ApplyLimit() {
  const size_t limit = CurrentLimit();
  limit_.store(limit, kRelaxed);
  // HyperClock takes several passes to evict what was just released, and a strict insert cannot
  // wait.
  const bool strict = cache_ != nullptr && cache_->HasStrictCapacityLimit();
  // Two rounds free all that no reader holds, unless it is read again meanwhile.
  Sweep(2 * pin_count_, limit, strict ? Evict::kAll : Evict::kNone);
}

void PinPool::Sweep(size_t steps, size_t target_bytes, Evict evict) {
  for (; steps > 0 && pin_count_ > 0 && pinned_bytes_.load(kRelaxed) > target_bytes; --steps) {
    const size_t block = NextHeldBlock(&hand_);
    PinTable* const table = tables_[hand_.table];
    std::atomic<uint32_t>& state = table->pins_[block].state_;
    const uint32_t found = state.load(kRelaxed) & Pin::kFound;
    uint32_t idle = Pin::kPinned | found;
    if (state.compare_exchange_strong(idle, 0, std::memory_order_acquire, kRelaxed)) {
      Unpin(table, block, evict == Evict::kAll || (evict == Evict::kFound && found != 0));
    } else {
      state.fetch_and(~Pin::kUsed, kRelaxed);
    }
  }
}

// Moves the hand just past the next pin, and returns that pin's block. REQUIRES: there is a pin.
size_t PinPool::NextHeldBlock(Hand* hand) const {
  for (;; ++hand->table, hand->block = 0) {
    hand->table %= tables_.size();
    const PinTable& table = *tables_[hand->table];
    while (table.held_count_ > 0 && hand->block / 64 < table.held_.size()) {
      if (const uint64_t ahead = table.held_[hand->block / 64] >> hand->block % 64) {
        hand->block += absl::countr_zero(ahead);
        return hand->block++;
      }
      hand->block += 64 - hand->block % 64;
    }
  }
}

// What the hand comes to next is cold. Each call loads one pin, and the handle of the one before.
void PinPool::PrefetchNextSweep() const {
  if (pin_count_ == 0) return;
  Hand ahead = hand_;
  size_t block = NextHeldBlock(&ahead);
  const auto* const handle =
      reinterpret_cast<const char*>(tables_[ahead.table]->pins_[block].handle_);
  Prefetch(handle, handle + kEntryOverhead);
  block = NextHeldBlock(&ahead);
  const PinTable& table = *tables_[ahead.table];
  Prefetch(reinterpret_cast<const char*>(table.pins_ + block),
           reinterpret_cast<const char*>(table.pins_ + block + 1));
  Prefetch(reinterpret_cast<const char*>(table.addresses_ + block));
}

void PinPool::Unpin(PinTable* table, size_t block, bool evict) {
  Pin& pin = table->pins_[block];
  table->addresses_[block].store(nullptr, kRelaxed);
  table->held_[block / 64] &= ~(uint64_t{1} << block % 64);
  --table->held_count_;
  --pin_count_;
  pinned_bytes_.fetch_sub(pin.charge_ + kEntryOverhead, kRelaxed);
  cache_->Release(pin.handle_, /*erase_if_last_ref=*/evict);
}

}  // namespace shift_table
