// Keys from files, as people save them.

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "bench/keys/key_set.h"
#include "index/base/bytes.h"

namespace shift_table {
namespace {

absl::Status BadKeyFile(const std::string& path, const std::string& cause) {
  return absl::InvalidArgumentError(absl::StrCat(path, ": ", cause));
}

absl::StatusOr<std::string> ReadWholeFile(const std::string& path) {
  std::error_code error;
  const uintmax_t size = std::filesystem::file_size(path, error);
  if (error) return BadKeyFile(path, error.message());
  std::string bytes(size, '\0');
  if (!std::ifstream(path, std::ios::binary)
           .read(bytes.data(), static_cast<std::streamsize>(size))) {
    return BadKeyFile(path, "it cannot be read");
  }
  return bytes;
}

absl::StatusOr<KeySet> ParseLines(const std::string& path, std::string_view text) {
  const std::string_view start = text.substr(0, 2);
  if (start == "\xff\xfe" || start == "\xfe\xff") {
    return BadKeyFile(path, "it is UTF-16 or UTF-32 text; save it as UTF-8");
  }
  if (start == "\x1f\x8b") return BadKeyFile(path, "it is compressed; run gunzip on it");
  if (const size_t zero = text.find('\0'); zero != std::string_view::npos) {
    return BadKeyFile(path, absl::StrCat("byte ", zero,
                                         " is zero, so it is not UTF-8 text; if it is in "
                                         "SOSD's format, end its name with _uint64 or _uint32"));
  }
  std::vector<char> bytes;
  std::vector<size_t> ends;
  while (!text.empty()) {
    std::string_view line = text.substr(0, std::find_if(text.begin(), text.end(), [](char c) {
                                             return c == '\n' || c == '\r';
                                           }) - text.begin());
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    // Files that were joined have a mark on later lines too.
    constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
    while (line.substr(0, 3) == kByteOrderMark) line.remove_prefix(3);
    if (line.find_first_not_of(" \t\x1a") == std::string_view::npos) continue;
    bytes.insert(bytes.end(), line.begin(), line.end());
    ends.push_back(bytes.size());
  }
  if (ends.empty()) return BadKeyFile(path, "it has no keys");
  return KeySet(std::move(bytes), ends);
}

}  // namespace

bool IsSosdFile(const std::string& path) {
  return absl::EndsWith(path, "_uint64") || absl::EndsWith(path, "_uint32");
}

absl::StatusOr<std::vector<uint64_t>> ReadSosdFile(const std::string& path) {
  const absl::StatusOr<std::string> bytes = ReadWholeFile(path);
  if (!bytes.ok()) return bytes.status();
  if (bytes->size() < 8) return BadKeyFile(path, "it is truncated: it is too short for its count");
  const size_t width = absl::EndsWith(path, "_uint32") ? 4 : 8;
  const auto count = Load<uint64_t>(bytes->data());
  const size_t room = bytes->size() - 8;
  if (count > room / width || count * width != room) {
    return BadKeyFile(
        path, absl::StrCat(count > room / width ? "it is truncated, or " : "it is ",
                           "not in the format that its name says: it declares ", count, " keys of ",
                           width, " bytes, and has ", room, " bytes of keys"));
  }
  if (count == 0) return BadKeyFile(path, "it has no keys");
  std::vector<uint64_t> numbers(count);
  for (size_t i = 0; i < count; ++i) std::memcpy(&numbers[i], bytes->data() + 8 + i * width, width);
  if (!std::is_sorted(numbers.begin(), numbers.end())) std::sort(numbers.begin(), numbers.end());
  return numbers;
}

absl::StatusOr<KeySet> ReadKeyFile(const std::string& path) {
  if (IsSosdFile(path)) {
    const absl::StatusOr<std::vector<uint64_t>> numbers = ReadSosdFile(path);
    if (!numbers.ok()) return numbers.status();
    return KeySet(*numbers);
  }
  const absl::StatusOr<std::string> text = ReadWholeFile(path);
  if (!text.ok()) return text.status();
  return ParseLines(path, *text);
}

}  // namespace shift_table
