// Reads SHIFT_TABLE, and puts our factory in the place of those that a program makes.

#include <algorithm>
#include <cstdio>
#include <memory>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "engine/everywhere/hooks.h"
#include "engine/objects.h"
#include "engine/options.h"
#include "rocksdb/convenience.h"
#include "sstable_ext/base/build_check.h"
#include "sstable_ext/table_factory.h"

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

std::unique_ptr<Settings> ReadEnvironment() {
  if (shift_table_is_off()) return nullptr;
  std::string difference = BuildDifference();
#ifdef SHIFT_TABLE_SHARED_ROCKSDB
  if (difference.empty()) difference = CompressionDifference();
#endif
  if (!difference.empty()) return StayOnStock(difference);

  SettingsCarrier carrier(SettingsFrom({}), nullptr);
  if (const char* const value = std::getenv("SHIFT_TABLE")) {
    rocksdb::ConfigOptions config;
    config.ignore_unsupported_options = false;
    OptionMap options;
    rocksdb::Status status = rocksdb::StringToMap(value, &options);
    for (const auto& [name, text] : options) {
      if (!SettingsCarrier::IsSettingName(name)) {
        status = rocksdb::Status::InvalidArgument("no option is named " + name);
      } else if (!ParsesInFull(name, text)) {
        status = rocksdb::Status::InvalidArgument(absl::StrCat(name, " cannot be ", text));
      }
    }
    if (status.ok()) status = carrier.ConfigureFromMap(config, options);
    if (!status.ok()) {
      return StayOnStock(absl::StrCat("SHIFT_TABLE=", value, " is neither off nor options of the ",
                                      "form name=value;name=value (", status.ToString(), ")"));
    }
  }
  AddToRegistry();  // For the OPTIONS files that the program will write.
  return std::make_unique<Settings>(carrier.settings());
}

// Null if the program stays on stock. Its RocksDB may then be of another layout, so nothing of
// that may be touched.
const Settings* ChosenSettings() {
  // Never destroyed, as a static destructor may make a factory.
  static const Settings* const settings = ReadEnvironment().release();
  return settings;
}

// Null if `factory` should stay. REQUIRES: there are ChosenSettings().
std::unique_ptr<rocksdb::TableFactory> ReplacementFor(const rocksdb::TableFactory* factory) {
  if (factory == nullptr || CountersOf(*factory) != nullptr) return nullptr;
  const auto* const options = factory->GetOptions<rocksdb::BlockBasedTableOptions>();
  return options == nullptr ? nullptr : NewFactory(*options, *ChosenSettings());
}

}  // namespace
}  // namespace shift_table

void* shift_table_replace_factory(void* factory) {
  if (shift_table::ChosenSettings() == nullptr) return factory;
  auto* const stock = static_cast<rocksdb::TableFactory*>(factory);
  std::unique_ptr<rocksdb::TableFactory> ours = shift_table::ReplacementFor(stock);
  if (ours == nullptr) return stock;
  delete stock;
  return ours.release();
}

void shift_table_replace_factory_in_family(void* family_options) {
  if (shift_table::ChosenSettings() == nullptr) return;
  auto& factory = static_cast<rocksdb::ColumnFamilyOptions*>(family_options)->table_factory;
  if (auto ours = shift_table::ReplacementFor(factory.get())) factory = std::move(ours);
}

void shift_table_replace_factory_in(void* c_options) {
  // A rocksdb_options_t is a struct whose only member is a rocksdb::Options.
  rocksdb::ColumnFamilyOptions* const family_options = static_cast<rocksdb::Options*>(c_options);
  shift_table_replace_factory_in_family(family_options);
}
