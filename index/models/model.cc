#include "index/models/model.h"

namespace shift_table {

const char* NameOf(ModelKind kind) {
  switch (kind) {
    case ModelKind::kInterpolation:
      return "interpolation";
    case ModelKind::kRadixSpline:
      return "RadixSpline";
    case ModelKind::kRmi:
      return "RMI";
    default:
      return "custom";
  }
}

std::string Model::Fit(ModelKind kind, size_t size, Sequence<uint64_t> codes) {
  if (codes.size == 0 && kind != ModelKind::kCustom) kind = ModelKind::kInterpolation;
  std::string bytes;
  Append(kind, &bytes);
  if (kind == ModelKind::kInterpolation) {
    Append(codes.size == 0 ? Interpolation()
                           : Interpolation::Fit(codes.at(0), codes.at(codes.size - 1)),
           &bytes);
  } else if (kind == ModelKind::kRadixSpline) {
    RadixSpline::Fit(codes, size, &bytes);
  } else if (kind == ModelKind::kRmi) {
    Rmi::Fit(codes, size, &bytes);
  }
  return bytes;
}

std::optional<Model> Model::Parse(std::string_view bytes) {
  ByteReader in(bytes);
  Model model;
  model.kind_ = in.Read<ModelKind>();
  bool valid = model.kind_ == ModelKind::kCustom;
  if (model.kind_ == ModelKind::kInterpolation) {
    model.interpolation_ = in.Read<Interpolation>();
    valid = true;
  } else if (model.kind_ == ModelKind::kRadixSpline) {
    model.spline_ = RadixSpline::Parse(&in);
    valid = model.spline_.has_value();
  } else if (model.kind_ == ModelKind::kRmi) {
    model.rmi_ = Rmi::Parse(&in);
    valid = model.rmi_.has_value();
    if (valid) model.interpolation_ = model.rmi_->root();
  }
  model.shift_ = model.interpolation_.shift();
  return valid && in.AtEnd() ? std::optional(model) : std::nullopt;
}

}  // namespace shift_table
