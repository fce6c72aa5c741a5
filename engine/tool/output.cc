#include "engine/tool/output.h"

#include <unistd.h>

#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"

namespace shift_table {

JsonObject& JsonObject::Raw(const std::string& name, const std::string& json) {
  absl::StrAppend(&members_, members_.empty() ? "\"" : ", \"", name, "\": ", json);
  return *this;
}

JsonObject& JsonObject::Text(const std::string& name, const std::string& text) {
  std::string quoted = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\' || static_cast<unsigned char>(c) < ' ') {
      absl::StrAppendFormat(&quoted, "\\u%04x", c);
    } else {
      quoted += c;
    }
  }
  return Raw(name, quoted + "\"");
}

JsonObject& JsonObject::Number(const std::string& name, double number) {
  return Raw(name, std::isfinite(number) ? absl::StrFormat("%.3f", number) : "null");
}

JsonObject& JsonObject::Array(const std::string& name, const std::vector<JsonObject>& objects) {
  const auto append = [](std::string* out, const JsonObject& object) { *out += object.ToString(); };
  return Raw(name, "[" + absl::StrJoin(objects, ",\n  ", append) + "]");
}

Progress::Progress()
    : on_terminal_(isatty(STDERR_FILENO) != 0),
      next_(std::chrono::steady_clock::now() + std::chrono::seconds(2)) {}

void Progress::Report(const std::string& doing, size_t done, size_t total) {
  const auto now = std::chrono::steady_clock::now();
  if (now < next_) return;
  next_ = now + std::chrono::milliseconds(on_terminal_ ? 200 : 20'000);
  shown_ = on_terminal_;
  // On a terminal: erase what is left of the last line, and go back to its start. A line that
  // wrapped could not be replaced.
  absl::FPrintF(stderr, "%.56s: %d of %d%s", doing, done, total, on_terminal_ ? "\033[K\r" : "\n");
}

void Progress::Clear() {
  if (shown_) absl::FPrintF(stderr, "\033[K");
  shown_ = false;
}

}  // namespace shift_table
