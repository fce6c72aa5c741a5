#include <filesystem>

#include "absl/strings/str_format.h"
#include "engine/tool/commands.h"
#include "engine/tool/output.h"
#include "engine/tool/sst_files.h"
#include "sstable_ext/model/model_check.h"

namespace shift_table {
namespace {

struct Verdict {
  const char* result;
  std::string detail;
};

constexpr char kPassed[] = "ok";
constexpr char kSkipped[] = "skipped";
constexpr char kMismatch[] = "MISMATCH";

Verdict VerdictOn(const SstFile& file) {
  if (!file.model.ok()) {
    return {absl::IsDataLoss(file.model.status()) ? kMismatch : kSkipped,
            std::string(file.model.status().message())};
  }
  const rocksdb::Status status = CheckModelAgainstKeys(file.path, *file.model);
  if (status.ok()) return {kPassed, absl::StrFormat("%d keys", file.model->header.entries)};
  std::error_code error;
  if (!std::filesystem::exists(file.path, error)) return {kSkipped, "it has been deleted"};
  return {status.IsNotSupported() ? kSkipped : kMismatch, status.ToString()};
}

}  // namespace

absl::StatusOr<bool> Verify(const Invocation& invocation) {
  std::vector<JsonObject> files;
  size_t passed = 0;
  size_t failed = 0;
  const absl::Status status = ForEachSstFile(invocation.path, [&](const SstFile& file) {
    const Verdict verdict = VerdictOn(file);
    passed += verdict.result == kPassed ? 1 : 0;
    failed += verdict.result == kMismatch ? 1 : 0;
    files.emplace_back()
        .Text("path", file.path)
        .Text("result", verdict.result)
        .Text("detail", verdict.detail);
    if (!invocation.json) absl::PrintF("%s: %s: %s\n", file.path, verdict.result, verdict.detail);
  });
  if (!status.ok()) return status;
  if (invocation.json) {
    absl::PrintF("%s\n", JsonObject().Flag("ok", failed == 0).Array("files", files).ToString());
  } else {
    absl::PrintF("files: %d ok, %d mismatched, %d skipped\n", passed, failed,
                 files.size() - passed - failed);
  }
  return failed == 0;
}

}  // namespace shift_table
