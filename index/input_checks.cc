#include "index/input_checks.h"

namespace shift_table {

absl::Status CheckIndexOptions(const IndexOptions& options, bool has_custom_model) {
  constexpr size_t kMaxThreads = 256;
  const auto out_of_range = [](const char* name, auto value, const std::string& range) {
    return absl::InvalidArgumentError(absl::StrCat(name, " is ", value, "; it must be ", range));
  };
  const std::string up_to_max = absl::StrCat("at most ", kMaxKeys);
  if (!(options.max_bytes_per_key >= 0)) {
    return out_of_range("max_bytes_per_key", options.max_bytes_per_key, "at least 0");
  }
  if (options.model > ModelKind::kCustom) {
    return out_of_range("model", static_cast<int>(options.model), "a ModelKind");
  }
  if (options.table > TableKind::kSparse) {
    return out_of_range("table", static_cast<int>(options.table), "a TableKind");
  }
  if (options.model_size > kMaxKeys) {
    return out_of_range("model_size", options.model_size, up_to_max);
  }
  if (options.slots > kMaxKeys) return out_of_range("slots", options.slots, up_to_max);
  if (options.threads < 1 || options.threads > kMaxThreads) {
    return out_of_range("threads", options.threads, absl::StrCat("from 1 to ", kMaxThreads));
  }
  if (options.sample_every < 1 || options.sample_every > kMaxKeys) {
    return out_of_range("sample_every", options.sample_every, "at least 1 and " + up_to_max);
  }
  if (options.sample_every > 1 && options.table != TableKind::kMidpoint) {
    return out_of_range("sample_every", options.sample_every, "1 unless table is kMidpoint");
  }
  if (options.model != ModelKind::kAuto &&
      has_custom_model != (options.model == ModelKind::kCustom)) {
    return absl::InvalidArgumentError("model must be kCustom if, and only if, a function is given");
  }
  if (options.model_size != 0 && options.model != ModelKind::kRadixSpline &&
      options.model != ModelKind::kRmi) {
    return out_of_range("model_size", options.model_size, "0 unless model is kRadixSpline or kRmi");
  }
  if (options.table >= TableKind::kNested &&
      (has_custom_model || options.model > ModelKind::kInterpolation)) {
    return absl::InvalidArgumentError(
        absl::StrCat("table is ", options.table == TableKind::kNested ? "kNested" : "kSparse",
                     ", so model must be kInterpolation or kAuto"));
  }
  return absl::OkStatus();
}

}  // namespace shift_table
