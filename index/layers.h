// A model and its table, if any: all that turns a 64-bit code into a window.

#ifndef SHIFT_TABLE_INDEX_LAYERS_H_
#define SHIFT_TABLE_INDEX_LAYERS_H_

#include <memory>
#include <string>

#include "index/flat_table.h"
#include "index/model.h"
#include "index/number_table.h"

namespace shift_table {

// What the tuner decides.
struct Plan {
  std::string model;  // From Model::Fit.
  TableKind table = TableKind::kNone;
  TableShape shape;
  // How far to search around a predicted position before going further: for the model alone,
  // and after a midpoint table.
  size_t model_radius = 0;
  size_t table_radius = 0;
};

class Layers {
 public:
  // The most lookups that LocateAll takes.
  static constexpr size_t kBatch = 32;

  // The layers view their own bytes, so they stay where they are.
  Layers() = default;
  Layers(const Layers&) = delete;
  Layers& operator=(const Layers&) = delete;

  // Call one of these two, once. They return false if the result is not sound.
  bool Build(Plan plan, Sequence<uint64_t> codes, const CostModel& costs);
  bool Parse(ByteReader* in, size_t key_count);
  void Write(std::string* out) const;

  void DropTable();

  const Model& model() const { return model_; }
  size_t MemoryUsage() const { return model_bytes_.capacity() + table_bytes_.capacity(); }
  std::string Describe() const;

  // If not, the search must be ready to leave its window.
  bool windows_are_guaranteed() const { return guaranteed_; }

  Window Locate(uint64_t code) const {
    return kind_ == TableKind::kNested ? nested_.Find(code) : Correct(model_.Cdf(code));
  }
  // The position that a window that is not guaranteed is centred on.
  size_t Predict(uint64_t code) const {
    const Fraction f = model_.Cdf(code);
    if (kind_ == TableKind::kRange) return range_.Find(f).begin + range_.Find(f).size() / 2;
    return kind_ == TableKind::kMidpoint ? midpoint_.Predict(f) : Scale(f, key_count_);
  }
  void LocateAll(const uint64_t* codes, size_t count, Window* windows) const;

 private:
  Window Correct(Fraction f) const {
    if (kind_ == TableKind::kRange) return range_.Find(f);
    const bool corrected = kind_ == TableKind::kMidpoint;
    const size_t position = corrected ? midpoint_.Predict(f) : Scale(f, key_count_);
    const size_t radius = corrected ? table_radius_ : model_radius_;
    return {position - std::min(position, radius), std::min(position + radius, key_count_)};
  }

  bool ParseOwnBytes();
  void LocateAllNested(const uint64_t* codes, size_t count, Window* windows) const;

  TableKind kind_ = TableKind::kNone;
  bool guaranteed_ = false;
  uint32_t model_radius_ = 0;
  uint32_t table_radius_ = 0;
  size_t key_count_ = 0;
  Model model_;
  RangeTable range_;
  MidpointTable midpoint_;
  NumberTable nested_;
  std::string model_bytes_;
  std::string table_bytes_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_LAYERS_H_
