#include "sstable_ext/base/settings.h"

#include <unordered_map>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "index/filter/range_filter_builder.h"
#include "rocksdb/convenience.h"

namespace shift_table {
namespace {

using rocksdb::OptionType;
using rocksdb::OptionTypeInfo;
using rocksdb::Status;
using Names = std::vector<std::string>;
using OptionTypes = std::unordered_map<std::string, OptionTypeInfo>;

constexpr double kMaxPinnedShare = 0.9;

// Names are separated by commas. What the option parser might take for its own is written as %XX.
std::string JoinNames(const Names& names) {
  return absl::StrJoin(names, ",", [](std::string* out, const std::string& name) {
    for (const unsigned char c : name) {
      if (absl::ascii_isalnum(c) || c == '.' || c == '_' || c == '-') {
        out->push_back(static_cast<char>(c));
      } else {
        absl::StrAppend(out, "%", absl::Hex(c, absl::kZeroPad2));
      }
    }
  });
}

Names SplitNames(const std::string& text) {
  Names names = absl::StrSplit(text, ',', absl::SkipEmpty());
  for (std::string& name : names) {
    for (size_t i = 0; i + 2 < name.size(); ++i) {
      if (name[i] == '%' && absl::ascii_isxdigit(name[i + 1]) &&
          absl::ascii_isxdigit(name[i + 2])) {
        name.replace(i, 3, absl::HexStringToBytes(name.substr(i + 1, 2)));
      }
    }
  }
  return names;
}

OptionTypeInfo NamesAt(int offset) {
  using rocksdb::ConfigOptions;
  OptionTypeInfo info(offset, OptionType::kUnknown, rocksdb::OptionVerificationType::kNormal,
                      rocksdb::OptionTypeFlags::kCompareNever);
  info.SetParseFunc(
      [](const ConfigOptions&, const std::string&, const std::string& text, void* names) {
        *static_cast<Names*>(names) = SplitNames(text);
        return Status::OK();
      });
  info.SetSerializeFunc(
      [](const ConfigOptions&, const std::string&, const void* names, std::string* text) {
        *text = JoinNames(*static_cast<const Names*>(names));
        return Status::OK();
      });
  return info;
}

// The maps are never destroyed, as a database may be closed by a static destructor.
const OptionTypes& SettingTypes() {
  static const auto* const types = new OptionTypes{
      {"pinned_share", {offsetof(Settings, pinned_share), OptionType::kDouble}},
      {"block_tables", {offsetof(Settings, block_tables), OptionType::kBoolean}},
      {"max_index_bytes", {offsetof(Settings, max_index_bytes), OptionType::kUInt64T}},
      {"range_filter_bits_per_key",
       {offsetof(Settings, range_filter_bits_per_key), OptionType::kDouble}},
      {"bytewise_comparators", NamesAt(offsetof(Settings, bytewise_comparators))},
      {"reverse_bytewise_comparators", NamesAt(offsetof(Settings, reverse_bytewise_comparators))},
  };
  return *types;
}

const OptionTypes& PolicyType() {
  static const auto* const types = new OptionTypes{
      {"policy",
       OptionTypeInfo::AsCustomSharedPtr<rocksdb::FlushBlockPolicyFactory>(
           0, rocksdb::OptionVerificationType::kByName, rocksdb::OptionTypeFlags::kCompareNever)},
  };
  return *types;
}

}  // namespace

Status Settings::Validate() const {
  if (!(pinned_share >= 0 && pinned_share <= kMaxPinnedShare)) {
    return Status::InvalidArgument(absl::StrCat("shift_table: pinned_share is ", pinned_share,
                                                "; it must be from 0 to ", kMaxPinnedShare));
  }
  constexpr double kMaxBits = RangeFilterBuilder::kMaxBitsPerKey;
  if (!(range_filter_bits_per_key >= 0 && range_filter_bits_per_key <= kMaxBits)) {
    return Status::InvalidArgument(absl::StrCat("shift_table: range_filter_bits_per_key is ",
                                                range_filter_bits_per_key,
                                                "; it must be from 0 to ", kMaxBits));
  }
  for (const std::string& name : bytewise_comparators) {
    if (absl::c_linear_search(reverse_bytewise_comparators, name)) {
      return Status::InvalidArgument(absl::StrCat(
          "shift_table: ", name,
          " is in both bytewise_comparators and reverse_bytewise_comparators; it may be in one"));
    }
  }
  return Status::OK();
}

SettingsCarrier::SettingsCarrier(Settings settings,
                                 const std::shared_ptr<FlushBlockPolicyFactory>& policy)
    : settings_(std::move(settings)), policy_(policy) {
  if (const SettingsCarrier* inner = From(policy.get())) policy_ = inner->policy_;
  if (policy_ == nullptr) policy_ = std::make_shared<rocksdb::FlushBlockBySizePolicyFactory>();
  RegisterOptions("Settings", &settings_, &SettingTypes());
  RegisterOptions("Policy", &policy_, &PolicyType());
}

const SettingsCarrier* SettingsCarrier::From(const FlushBlockPolicyFactory* factory) {
  return factory == nullptr ? nullptr : factory->CheckedCast<SettingsCarrier>();
}

bool SettingsCarrier::IsSettingName(const std::string& name) {
  return SettingTypes().count(name) != 0;
}

const OptionTypes& SettingsCarrier::SettingNames() {
  static const auto* const names = [] {
    using Flags = rocksdb::OptionTypeFlags;
    auto* const types = new OptionTypes;
    for (const auto& setting : SettingTypes()) {
      types->emplace(setting.first, OptionTypeInfo(0, OptionType::kUnknown,
                                                   rocksdb::OptionVerificationType::kNormal,
                                                   Flags::kDontSerialize | Flags::kCompareNever));
    }
    return types;
  }();
  return *names;
}

// SetOptions neither prepares nor validates a table factory, so this is the one place that every
// change passes.
Status SettingsCarrier::ConfigureOptions(const rocksdb::ConfigOptions& config,
                                         const OptionMap& options, OptionMap* unused) {
  const Status status = FlushBlockPolicyFactory::ConfigureOptions(config, options, unused);
  return status.ok() ? settings_.Validate() : status;
}

rocksdb::FlushBlockPolicy* SettingsCarrier::NewFlushBlockPolicy(
    const rocksdb::BlockBasedTableOptions& options, const rocksdb::BlockBuilder& block) const {
  // An option string can say policy=nullptr.
  if (policy_ == nullptr) {
    return rocksdb::FlushBlockBySizePolicyFactory().NewFlushBlockPolicy(options, block);
  }
  return policy_->NewFlushBlockPolicy(options, block);
}

}  // namespace shift_table
