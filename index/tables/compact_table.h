// A projection, a model and a 64-slot Shift-Table for a short run of byte strings, in 28 bytes.
// An SST file has one for each data block.
//
// The table is the partitions' sizes in unary: for each slot, a 1 bit for each of its keys and
// then a 0 bit. A run of more than 64 keys records every stride-th.
//
// The prefix that the keys share is skipped, but not stored. So a window is guaranteed only for a
// query that has that prefix, and for any other query it is merely a valid range.

#ifndef SHIFT_TABLE_INDEX_TABLES_COMPACT_TABLE_H_
#define SHIFT_TABLE_INDEX_TABLES_COMPACT_TABLE_H_

#include <array>
#include <string_view>
#include <type_traits>

#include "absl/types/span.h"
#include "index/base/window.h"

namespace shift_table {

// Stored as it stands. Any bit pattern is safe to evaluate.
class CompactTable {
 public:
  static constexpr size_t kSlots = 64;

  // The result is empty if there are over 65,535 keys. REQUIRES: `keys` ascend.
  static CompactTable Build(absl::Span<const std::string_view> keys);

  // An empty table knows nothing, and must not be asked.
  bool empty() const { return count_ == 0; }
  size_t key_count() const { return count_; }

  // If the window is empty then `key` is absent, whatever its prefix.
  Window Find(std::string_view key) const;

  // True only if no key lies in [low, high].
  bool ProvesEmpty(std::string_view low, std::string_view high) const;

  // The sum over all slots of their window's size squared; see the paper's error estimate.
  uint64_t SumOfSquaredWindows() const;

 private:
  size_t stride() const { return (count_ + kSlots - 1) / kSlots; }
  uint64_t CodeOf(std::string_view key) const;
  // -1 or kSlots for a code outside the model's range.
  int SlotOf(uint64_t code) const;
  Window WindowAt(int slot) const;

  std::array<char, 16> bits_{};
  uint32_t base_ = 0;  // slot = ((code >> shift) - base) * slope / 128
  uint16_t count_ = 0;
  uint16_t skip_ = 0;
  uint8_t low_ = 0;  // One digit range serves all 8 digits.
  uint8_t high_ = 0;
  uint8_t shift_ = 0;
  uint8_t slope_ = 0;
};
static_assert(sizeof(CompactTable) == 28 && std::has_unique_object_representations_v<CompactTable>);

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_TABLES_COMPACT_TABLE_H_
