// A model and its table, if any: all that turns a 64-bit code into a window.

#ifndef SHIFT_TABLE_INDEX_TABLES_LOCATOR_H_
#define SHIFT_TABLE_INDEX_TABLES_LOCATOR_H_

#include <string>

#include "index/models/model.h"
#include "index/tables/flat_table.h"
#include "index/tables/number_table.h"
#include "index/tables/sparse_table.h"

namespace shift_table {

// How to get from where a Locator points to the key.
struct LastMile {
  // The cache lines of a first scan, or 0 for none. See number_fast_path.h.
  uint32_t scan_lines = 0;
  // How far to search around a predicted position before going further.
  uint32_t radius = 0;
};

// What the tuner decides.
struct Plan {
  std::string model;  // From Model::Fit.
  TableKind table = TableKind::kNone;
  TableShape shape;
  LastMile after_model;  // For when there is no table, or it is dropped.
  LastMile after_table;
};

class Locator {
 public:
  // The most lookups that LocateAll takes.
  static constexpr size_t kBatch = 32;

  // A sparse table's first group will lack `lead` keys.
  explicit Locator(size_t lead = 0) : lead_(lead) {}
  // It views its own bytes, so it stays where it is.
  Locator(const Locator&) = delete;
  Locator& operator=(const Locator&) = delete;

  // Call one of these two, once. They return false if the result is not sound.
  bool Build(Plan plan, Sequence<uint64_t> codes, const CostModel& costs);
  bool Parse(ByteReader* in, Sequence<uint64_t> codes);
  void Write(std::string* out) const;

  void DropTable();

  const Model& model() const { return model_; }
  TableKind table() const { return kind_; }
  const SparseTable& sparse() const { return sparse_; }
  size_t scan_lines() const { return last_mile().scan_lines; }
  size_t MemoryUsage() const {
    return model_bytes_.capacity() + table_bytes_.capacity() + sparse_.MemoryUsage();
  }
  std::string Describe() const;

  // If not, the search must be ready to leave its window.
  bool windows_are_guaranteed() const { return guaranteed_; }

  Window Locate(uint64_t code) const {
    if (kind_ == TableKind::kSparse) return sparse_.Find(code);
    return kind_ == TableKind::kNested ? nested_.Find(code) : Correct(model_.Cdf(code));
  }
  // The position that a window that is not guaranteed is centred on.
  size_t Predict(uint64_t code) const {
    const Fraction f = model_.Cdf(code);
    if (kind_ == TableKind::kRange) {
      const Window window = range_.Find(f);
      return window.begin + window.size() / 2;
    }
    return kind_ == TableKind::kMidpoint ? midpoint_.Predict(f) : Scale(f, key_count_);
  }
  void LocateAll(const uint64_t* codes, size_t count, Window* windows) const;

  // Whether Guess gives where a partition begins, and not a prediction.
  bool gives_windows() const { return kind_ != TableKind::kNone && kind_ != TableKind::kMidpoint; }

  // A position near a code's own, in the fewest instructions. It may be anything for a code that
  // lies outside a model's range. REQUIRES: these are this locator's kinds.
  template <ModelKind kModel, TableKind kTable>
  size_t Guess(uint64_t code) const {
    if constexpr (kTable == TableKind::kNested) return nested_.Guess(code);
    const Fraction f = model_.Guess<kModel>(code);
    if constexpr (kTable == TableKind::kRange) return range_.Guess(f);
    if constexpr (kTable == TableKind::kMidpoint) return midpoint_.Guess(f);
    return Scale(f, key_count_);
  }

  // Guess for each of `count` codes, which are at most NumberTable::kMaxBatch.
  template <ModelKind kModel, TableKind kTable>
  void GuessAll(const uint64_t* codes, size_t count, size_t* guesses) const {
    if constexpr (kTable == TableKind::kNested) {
      nested_.FindSlots(codes, count, guesses);
      for (size_t i = 0; i < count; ++i) guesses[i] = nested_.nested().slots()[guesses[i]] / 2;
    } else {
      for (size_t i = 0; i < count; ++i) guesses[i] = Guess<kModel, kTable>(codes[i]);
    }
  }

 private:
  const LastMile& last_mile() const {
    return kind_ == TableKind::kNone ? after_model_ : after_table_;
  }

  Window Correct(Fraction f) const {
    if (kind_ == TableKind::kRange) return range_.Find(f);
    const size_t position =
        kind_ == TableKind::kMidpoint ? midpoint_.Predict(f) : Scale(f, key_count_);
    const size_t radius = last_mile().radius;
    return {position - std::min(position, radius), std::min(position + radius, key_count_)};
  }

  bool ParseOwnBytes(Sequence<uint64_t> codes);
  std::string DescribeLayers() const;
  void LocateAllNested(const uint64_t* codes, size_t count, Window* windows) const;

  const size_t lead_;
  TableKind kind_ = TableKind::kNone;
  bool guaranteed_ = false;
  LastMile after_model_;
  LastMile after_table_;
  size_t key_count_ = 0;
  Model model_;
  RangeTable range_;
  MidpointTable midpoint_;
  NumberTable nested_;
  SparseTable sparse_;
  std::string model_bytes_;
  std::string table_bytes_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_TABLES_LOCATOR_H_
