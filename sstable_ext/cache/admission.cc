#include "sstable_ext/cache/admission.h"

#include <algorithm>

namespace shift_table {
namespace {

template <typename T, typename Amount>
T AddUnlocked(std::atomic<T>* count, Amount amount) {
  const T sum = count->load(std::memory_order_relaxed) + amount;
  count->store(sum, std::memory_order_relaxed);
  return sum;
}

}  // namespace

bool Admission::Admit(std::atomic<Mark>* mark, size_t size, size_t capacity) {
  // A cache that misses only now and then never earns the first of these. The second is as much
  // as chance needs, and no more, so that a change of workload ends the waiting soon.
  constexpr int64_t kLeastCredit = 64 * kMissesPerFreeRead;
  const auto most_credit =
      static_cast<int64_t>(256 + capacity / (size + 1) / 64) * kMissesPerFreeRead;

  const uint32_t round = CountMiss(size, capacity);
  const Mark last = mark->load(std::memory_order_relaxed);
  const uint32_t age = static_cast<Mark>((round - last / kKinds) * kKinds) / kKinds;
  const auto kind = age < kRounds ? static_cast<Kind>(last % kKinds) : kNothing;

  const int64_t balance = std::min(
      balance_.load(std::memory_order_relaxed) + 1 + ReadsGainedByReturn(kind), most_credit);
  balance_.store(balance, std::memory_order_relaxed);
  if (balance < kLeastCredit) return true;
  const uint32_t turns = turns_.load(std::memory_order_relaxed);
  if (kind != kNothing && age < kRoundsToReturn && turns >= kDeclinesPerAdmission) {
    turns_.store(turns - kDeclinesPerAdmission, std::memory_order_relaxed);
    return true;
  }
  turns_.store(std::min(turns + 1, kLongestBurst * kDeclinesPerAdmission),
               std::memory_order_relaxed);
  mark->store(MarkAs(kDeclined), std::memory_order_relaxed);
  return false;
}

Admission::Mark Admission::MarkAs(Kind kind) {
  const uint32_t round = round_.load(std::memory_order_relaxed);
  AddUnlocked(&marked_[round % kRounds][kind - kDeclined], 1U);
  return static_cast<Mark>(round * kKinds + kind);
}

// Returns the round.
uint32_t Admission::CountMiss(size_t size, size_t capacity) {
  if (AddUnlocked(&bytes_in_round_, size) < capacity / kRounds) {
    return round_.load(std::memory_order_relaxed);
  }
  bytes_in_round_.store(0, std::memory_order_relaxed);
  const uint32_t round = AddUnlocked(&round_, 1U);
  for (auto& count : marked_[round % kRounds]) count.store(0, std::memory_order_relaxed);
  return round;
}

int64_t Admission::ReadsGainedByReturn(Kind kind) const {
  if (kind == kDeclined) return -kMissesPerFreeRead;
  if (kind != kEvicted) return 0;
  // Each declined block spared a victim, and this one stands for its share of those.
  int64_t declined = 0;
  int64_t evicted = 0;
  for (const auto& counts : marked_) {
    declined += counts[0].load(std::memory_order_relaxed);
    evicted += counts[1].load(std::memory_order_relaxed);
  }
  return kMissesPerFreeRead * declined / std::max<int64_t>(evicted, 1);
}

}  // namespace shift_table
