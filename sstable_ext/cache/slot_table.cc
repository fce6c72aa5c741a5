#include "sstable_ext/cache/slot_table.h"

#include <utility>

namespace shift_table {

void Evictable::CloseSlot() {
  if (SlotTable* const table = table_.exchange(nullptr, std::memory_order_acq_rel)) {
    Slot* const slot = &table->slots_[index_];
    if (table->admission_ != nullptr) {
      slot->stamp.store(table->admission_->CountEviction(), std::memory_order_relaxed);
    }
    table->Close(slot);
  }
}

void SlotTable::Abandon::operator()(SlotTable* table) const {
  for (Slot& slot : table->slots_) {
    if (slot.state.load(std::memory_order_relaxed) == 0 || !Enter(&slot)) continue;
    SlotTable* expected = table;
    if (slot.entry != nullptr && slot.entry->table_.compare_exchange_strong(expected, nullptr)) {
      table->Close(&slot);
    }
    Leave(table, &slot);
  }
  table->DropOwner();
}

bool SlotTable::Attach(size_t index, Evictable* entry, const char* address, Slot::Facts facts,
                       uint16_t stamp) {
  Slot& slot = slots_[index];
  uint32_t vacant = 0;
  if (!slot.state.compare_exchange_strong(vacant, kOccupied, std::memory_order_acquire)) {
    return false;
  }
  if (entry != nullptr) {
    SlotTable* none = nullptr;
    if (!entry->table_.compare_exchange_strong(none, this)) {
      slot.state.store(0, std::memory_order_release);
      return false;
    }
    entry->index_ = static_cast<uint32_t>(index);
    entry->owners_.fetch_add(1, std::memory_order_relaxed);
    owners_.fetch_add(1, std::memory_order_relaxed);
  }
  slot.entry = entry;
  slot.facts = facts;
  slot.stamp.store(stamp, std::memory_order_relaxed);
  addresses_[index].store(address, std::memory_order_relaxed);
  slot.state.store(kOccupied | kOpen, std::memory_order_release);
  return true;
}

void SlotTable::Close(Slot* slot) {
  if (slot->state.fetch_sub(kOpen, std::memory_order_acq_rel) == (kOccupied | kOpen)) Vacate(slot);
}

void SlotTable::Vacate(Slot* slot) {
  Evictable* const entry = std::exchange(slot->entry, nullptr);
  addresses_[slot - slots_.data()].store(nullptr, std::memory_order_relaxed);
  slot->state.store(0, std::memory_order_release);
  drop_(entry);
  DropOwner();
}

void SlotTable::DropOwner() {
  if (owners_.fetch_sub(1, std::memory_order_acq_rel) == 1) delete this;
}

}  // namespace shift_table
