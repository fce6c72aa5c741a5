// The paper's two layers, over any model and with any number M of slots. Both store drifts, at
// the narrowest width that holds them:
//
//   key count: u64 | least drift: i64 | drifts less the least: PackedArray

#ifndef SHIFT_TABLE_INDEX_TABLES_FLAT_TABLE_H_
#define SHIFT_TABLE_INDEX_TABLES_FLAT_TABLE_H_

#include <optional>
#include <string>

#include "index/base/packed_array.h"
#include "index/base/window.h"

namespace shift_table {

struct TableShape {
  size_t slots = 1;         // From 1 to kMaxKeys.
  size_t sample_every = 1;  // For a midpoint table only.
  size_t threads = 1;
};

// Views the bytes that it was parsed from.
class DriftArray {
 public:
  size_t key_count() const { return key_count_; }
  size_t entry_bytes() const { return drifts_.width(); }

 protected:
  static void Write(size_t key_count, const std::vector<int32_t>& drifts, std::string* out);
  bool ParseDrifts(ByteReader* in);

  uint64_t drift(size_t slot) const { return least_ + drifts_[slot]; }  // Modulo 2^64.

  size_t key_count_ = 0;
  uint64_t least_ = 0;
  PackedArray drifts_;
};

// Range entries, the paper's R-1 when M = N. Slot k holds the drift of its partition's first key
// from k N / M, and a partition ends where the next begins. With a monotone model the window is
// guaranteed, for absent keys too.
class RangeTable : public DriftArray {
 public:
  // `cdf` is the model's output for each key, and is called from all the threads.
  static void Build(Sequence<Fraction> cdf, const TableShape& shape, std::string* out);
  static std::optional<RangeTable> Parse(ByteReader* in);

  const char* AddressFor(Fraction f) const { return drifts_.address(Scale(f, slots_)); }
  Window Find(Fraction f) const { return WindowAt(Scale(f, slots_)); }
  // Where that window begins.
  size_t Guess(Fraction f) const { return PositionAt(Scale(f, slots_)); }

  // The paper's estimate of the mean distance from a key to the middle of its window, which is
  // the sum of C^2 over 4 N.
  double EstimatedError() const;

 private:
  static uint64_t StepFor(size_t key_count, size_t slots) { return (key_count << 32) / slots; }

  size_t PositionAt(size_t slot) const { return (slot * step_ >> 32) + drift(slot); }
  Window WindowAt(size_t slot) const { return {PositionAt(slot), PositionAt(slot + 1)}; }

  size_t slots_ = 0;
  uint64_t step_ = 0;  // N / M, in units of 2^-32.
};

// Midpoint entries, the paper's S-X for M = N / X. Slot k holds the mean drift of its partition's
// keys from their predictions. It gives a position to search around, and no guarantee.
class MidpointTable : public DriftArray {
 public:
  static void Build(Sequence<Fraction> cdf, const TableShape& shape, std::string* out);
  static std::optional<MidpointTable> Parse(ByteReader* in);

  const char* AddressFor(Fraction f) const { return drifts_.address(Scale(f, drifts_.size())); }

  // Modulo 2^64, and so perhaps outside the keys.
  size_t Guess(Fraction f) const { return Scale(f, key_count_) + drift(Scale(f, drifts_.size())); }
  // At most the key count.
  size_t Predict(Fraction f) const {
    return std::min<size_t>(std::max(static_cast<int64_t>(Guess(f)), int64_t{0}), key_count_);
  }
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_TABLES_FLAT_TABLE_H_
