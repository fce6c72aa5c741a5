#include "sstable_ext/blocks/scratch.h"

#include <utility>

namespace shift_table {

struct Scratch::Pool {
  // An iterator may be destroyed after its thread's destructors have run. These two have none.
  static inline thread_local Scratch* idle = nullptr;
  static inline thread_local size_t room = kMaxIdleBytes;

  static void FreeWhenThreadEnds() { static thread_local const Pool pool; }

  ~Pool() {
    while (idle != nullptr) delete std::exchange(idle, idle->next_idle_);
    room = 0;
  }
};

void Scratch::Buffer::Replace(size_t size) {
  const size_t capacity = (size / kStep + 1) * kStep;
  data_.reset(new char[capacity]);
  capacity_ = capacity;
}

Scratch::Lease Scratch::Take() {
  if (Pool::idle == nullptr) return Lease(new Scratch);
  Pool::room += Pool::idle->bytes();
  return Lease(std::exchange(Pool::idle, Pool::idle->next_idle_));
}

void Scratch::Return::operator()(Scratch* scratch) const {
  if (scratch->bytes() > Pool::room) {
    delete scratch;
    return;
  }
  if (Pool::idle == nullptr) Pool::FreeWhenThreadEnds();
  Pool::room -= scratch->bytes();
  scratch->next_idle_ = std::exchange(Pool::idle, scratch);
}

}  // namespace shift_table
