// One of the models, chosen at run time. All that a table asks of a model is Cdf(code).

#ifndef SHIFT_TABLE_INDEX_MODELS_MODEL_H_
#define SHIFT_TABLE_INDEX_MODELS_MODEL_H_

#include <optional>
#include <string>

#include "index/models/radix_spline.h"
#include "index/models/rmi.h"
#include "shift_table/index_options.h"

namespace shift_table {

const char* NameOf(ModelKind kind);

// Views the bytes that it was parsed from.
class Model {
 public:
  // `size` is as IndexOptions::model_size. For kCustom, a code is already the user's prediction.
  // REQUIRES: `kind` is not kAuto, and `size` is not 0 for a model that has one.
  static std::string Fit(ModelKind kind, size_t size, Sequence<uint64_t> codes);
  static std::optional<Model> Parse(std::string_view bytes);

  ModelKind kind() const { return kind_; }
  bool is_monotone() const {
    return kind_ == ModelKind::kInterpolation || kind_ == ModelKind::kRadixSpline;
  }
  const std::optional<RadixSpline>& spline() const { return spline_; }
  const std::optional<Rmi>& rmi() const { return rmi_; }

  // A branch that always goes the same way is cheaper than a virtual call.
  Fraction Cdf(uint64_t code) const {
    if (kind_ == ModelKind::kInterpolation) return interpolation_.Cdf(code);
    if (spline_) return spline_->Cdf(code);
    return rmi_ ? rmi_->Refine(interpolation_.Cdf(code)) : code;
  }

  // Cdf, for a code in the fitted range. REQUIRES: kind() is kKind.
  template <ModelKind kKind>
  Fraction Guess(uint64_t code) const {
    if constexpr (kKind == ModelKind::kRadixSpline) return spline_->Cdf(code);
    const Fraction f = interpolation_.CdfInRange(code, shift_);
    if constexpr (kKind == ModelKind::kRmi) return rmi_->Refine(f);
    return f;
  }

 private:
  ModelKind kind_ = ModelKind::kInterpolation;
  int shift_ = 0;
  Interpolation interpolation_;  // The whole model, or an RMI's root.
  std::optional<RadixSpline> spline_;
  std::optional<Rmi> rmi_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_MODELS_MODEL_H_
