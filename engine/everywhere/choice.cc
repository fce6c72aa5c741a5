#include "engine/everywhere/choice.h"

#include <algorithm>
#include <cstdio>
#include <memory>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "engine/everywhere/hooks.h"
#include "engine/objects.h"
#include "engine/options.h"
#include "rocksdb/convenience.h"
#include "sstable_ext/base/build_check.h"

namespace shift_table {
namespace {

std::nullptr_t StayOnStock(const std::string& cause) {
  std::fprintf(stderr, "shift_table: the plugin is off: %s\n", cause.c_str());
  return nullptr;
}

// RocksDB's parser stops at what it does not know, and so would take 1.5G for 1 and 0,5 for 0.
bool ParsesInFull(const std::string& name, absl::string_view value) {
  if (name == "max_index_bytes") {
    const size_t digits = std::min(value.find_first_not_of("0123456789"), value.size());
    const absl::string_view unit = value.substr(digits);
    return value == "-1" || (digits > 0 && unit.size() <= 1 && absl::StrContains("kKmMgGtT", unit));
  }
  double number = 0;
  const bool is_number = name == "pinned_share" || name == "range_filter_bits_per_key";
  return !is_number || absl::SimpleAtod(value, &number);
}

rocksdb::Status CheckSettings(const OptionMap& options) {
  for (const auto& [name, text] : options) {
    if (!SettingsCarrier::IsSettingName(name))
      return rocksdb::Status::InvalidArgument("no option is named " + name);
    if (!ParsesInFull(name, text))
      return rocksdb::Status::InvalidArgument(absl::StrCat(name, " cannot be ", text));
  }
  return rocksdb::Status::OK();
}

rocksdb::Status Parse(absl::string_view text, Choice* choice) {
  const absl::string_view first = text.substr(0, text.find(';'));
  if (absl::StripAsciiWhitespace(first) == "full") {
    choice->parts = {/*tree_reads=*/true, /*memtable=*/true};
    text.remove_prefix(std::min(first.size() + 1, text.size()));
  }
  SettingsCarrier carrier(SettingsFrom({}), nullptr);
  rocksdb::ConfigOptions config;
  config.ignore_unsupported_options = false;
  OptionMap options;
  rocksdb::Status status = rocksdb::StringToMap(std::string(text), &options);
  if (status.ok()) status = choice->parts.Take(&options);
  if (status.ok()) status = CheckSettings(options);
  if (status.ok()) status = carrier.ConfigureFromMap(config, options);
  choice->settings = carrier.settings();
  return status;
}

std::unique_ptr<Choice> ReadEnvironment() {
  if (shift_table_is_off()) return nullptr;
  std::string difference = BuildDifference();
#ifdef SHIFT_TABLE_SHARED_ROCKSDB
  if (difference.empty()) difference = CompressionDifference();
#endif
  if (!difference.empty()) return StayOnStock(difference);

  auto choice = std::make_unique<Choice>();
  const char* const value = std::getenv("SHIFT_TABLE");
  if (const rocksdb::Status status = Parse(value == nullptr ? "" : value, choice.get());
      !status.ok()) {
    return StayOnStock(absl::StrCat("SHIFT_TABLE=", value,
                                    " is neither off, full nor options of the ",
                                    "form name=value;name=value (", status.ToString(), ")"));
  }
  AddToRegistry();  // For the OPTIONS files that the program will write.
  return choice;
}

}  // namespace

const Choice* Chosen() {
  // Never destroyed, as a static destructor may make a factory.
  static const Choice* const choice = ReadEnvironment().release();
  return choice;
}

}  // namespace shift_table
