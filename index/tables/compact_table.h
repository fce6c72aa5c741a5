// A projection, a model and a Shift-Table for a short run of byte strings. An SST file has one for
// each data block. A table of width w has 64 w slots, and takes 16 w + 12 bytes.
//
// The table is the partitions' sizes in unary: for each slot, a 1 bit for each of its keys and
// then a 0 bit. A run with more keys than slots records every stride-th.
//
// The prefix that the keys share is skipped, but not stored. So a window is guaranteed only for a
// query that has that prefix, and for any other query it is merely a valid range.

#ifndef SHIFT_TABLE_INDEX_TABLES_COMPACT_TABLE_H_
#define SHIFT_TABLE_INDEX_TABLES_COMPACT_TABLE_H_

#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "absl/types/span.h"
#include "index/base/bytes.h"
#include "index/base/window.h"

namespace shift_table {

// Views a table's bytes. Any bit pattern is safe to evaluate.
class CompactTable {
 public:
  static constexpr size_t kSlotsPerWidth = 64;
  static constexpr size_t kMaxWidth = 64;

  static constexpr size_t SizeOf(size_t width) { return BytesOfBits(width) + sizeof(Model); }

  CompactTable() = default;
  // REQUIRES: `width` is from 1 to kMaxWidth, and there are SizeOf(width) `bytes`.
  CompactTable(const char* bytes, size_t width)
      : bits_(bytes), model_(Load<Model>(bytes + BytesOfBits(width))), width_(width) {}

  // An empty table knows nothing, and must not be asked.
  bool empty() const { return model_.count == 0; }
  size_t key_count() const { return model_.count; }

  // If the window is empty then `key` is absent, whatever its prefix.
  Window Find(std::string_view key) const;

  // If so, any key that lies between the two is between their windows. Every string between them
  // shares their prefix: either that is the keys' prefix, or no key lies there anyway.
  bool Orders(std::string_view a, std::string_view b) const {
    return CommonPrefixLength(a, b) >= model_.skip;
  }

  // The sum over all slots of their window's size squared; see the paper's error estimate.
  uint64_t SumOfSquaredWindows() const;

 private:
  friend class CompactTableBuilder;

  // Stored as it stands, after the bits.
  struct Model {
    uint32_t base = 0;  // slot = ((code >> shift) - base) * slope / 128
    uint16_t count = 0;
    uint16_t skip = 0;
    uint8_t low = 0;  // One digit range serves all 8 digits.
    uint8_t high = 0;
    uint8_t shift = 0;
    uint8_t slope = 0;

    uint64_t CodeOf(std::string_view key) const;
    size_t Stride(size_t slots) const;
  };
  static_assert(sizeof(Model) == 12 && std::has_unique_object_representations_v<Model>);

  static constexpr size_t BytesOfBits(size_t width) { return 2 * kSlotsPerWidth * width / 8; }
  size_t slots() const { return kSlotsPerWidth * width_; }
  Window WindowAt(size_t slot) const;

  const char* bits_ = nullptr;
  Model model_;
  uint32_t width_ = 1;
};

// Views tables of one width that lie end to end.
class CompactTables {
 public:
  CompactTables() = default;
  CompactTables(std::string_view bytes, size_t width)
      : data_(bytes.data()), size_(bytes.size() / CompactTable::SizeOf(width)), width_(width) {}

  size_t size() const { return size_; }
  size_t width() const { return width_; }
  const char* address(size_t i) const { return data_ + i * CompactTable::SizeOf(width_); }
  std::string_view bytes() const { return {data_, size_ * CompactTable::SizeOf(width_)}; }
  CompactTable operator[](size_t i) const { return {address(i), width_}; }

 private:
  const char* data_ = nullptr;
  size_t size_ = 0;
  size_t width_ = 1;
};

// Holds two bytes for each key, so that the width can be chosen once all runs have been seen.
class CompactTableBuilder {
 public:
  // A run of over 65,535 keys gets an empty table. REQUIRES: `keys` ascend.
  void AddRun(absl::Span<const std::string_view> keys);

  // Returns the bytes of CompactTables, with a table for each run.
  std::string Build(size_t width) const;

 private:
  struct Run {
    CompactTable::Model model;  // As for the greatest width, and without a slope.
    uint8_t span_bits = 0;      // The size of the difference between its first and last codes.
  };

  static void WriteTable(const Run& run, const uint16_t* steps, size_t width, char* out);

  std::vector<Run> runs_;
  std::vector<uint16_t> steps_;  // (code >> shift) - base, for each key of each run.
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_TABLES_COMPACT_TABLE_H_
