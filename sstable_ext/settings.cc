#include "sstable_ext/settings.h"

#include <unordered_map>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "rocksdb/convenience.h"
#include "rocksdb/utilities/options_type.h"

namespace shift_table {
namespace {

using rocksdb::OptionType;
using rocksdb::OptionTypeInfo;
using rocksdb::Status;
using OptionTypes = std::unordered_map<std::string, OptionTypeInfo>;

constexpr double kMaxPinnedShare = 0.9;

// The maps are never destroyed, as a database may be closed by a static destructor.
const OptionTypes& SettingTypes() {
  const auto names = [](int offset) {
    return OptionTypeInfo::Vector<std::string>(offset, rocksdb::OptionVerificationType::kNormal,
                                               rocksdb::OptionTypeFlags::kNone,
                                               {0, OptionType::kString});
  };
  static const auto* const types = new OptionTypes{
      {"pinned_share", {offsetof(Settings, pinned_share), OptionType::kDouble}},
      {"block_tables", {offsetof(Settings, block_tables), OptionType::kBoolean}},
      {"max_index_bytes", {offsetof(Settings, max_index_bytes), OptionType::kUInt64T}},
      {"bytewise_comparators", names(offsetof(Settings, bytewise_comparators))},
      {"reverse_bytewise_comparators", names(offsetof(Settings, reverse_bytewise_comparators))},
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

Status SettingsCarrier::PrepareOptions(const rocksdb::ConfigOptions& config) {
  const Status status = settings_.Validate();
  return status.ok() ? FlushBlockPolicyFactory::PrepareOptions(config) : status;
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
