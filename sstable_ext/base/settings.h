// The plugin's settings, and how they travel in an OPTIONS file.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BASE_SETTINGS_H_
#define SHIFT_TABLE_SSTABLE_EXT_BASE_SETTINGS_H_

#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "rocksdb/flush_block_policy.h"
#include "rocksdb/status.h"
#include "rocksdb/utilities/options_type.h"

namespace shift_table {

using OptionMap = std::unordered_map<std::string, std::string>;

// For the ablation benchmark, which turns each off to show what it gives.
struct Rules {
  bool admission = true;
  bool decoders = true;
  bool trie = true;
  bool filter_overlap = true;
  bool filter_credit = true;
  bool lease_ranking = true;
  bool lease_recovery = true;
};

// shift_table::Options documents these and gives their defaults.
struct Settings {
  double pinned_share = 0;
  bool block_tables = false;
  uint64_t max_index_bytes = 0;
  double range_filter_bits_per_key = 0;
  std::vector<std::string> bytewise_comparators;
  std::vector<std::string> reverse_bytewise_comparators;

  // For the ablation benchmark: if false, stock code reads through the file's table.
  bool own_read_path = true;
  Rules rules;

  rocksdb::Status Validate() const;
};

// Stock tools crash on an OPTIONS file that names an unknown table factory, but skip an unknown
// flush policy. So our settings travel as flush_block_policy_factory={id=ShiftTable;...}, in a
// factory that leaves the actual decisions to the user's policy.
class SettingsCarrier final : public rocksdb::FlushBlockPolicyFactory {
 public:
  // `policy` may be null for RocksDB's default, or another carrier for the policy within that.
  SettingsCarrier(Settings settings, const std::shared_ptr<FlushBlockPolicyFactory>& policy);

  static const char* kClassName() { return "ShiftTable"; }
  const char* Name() const override { return kClassName(); }

  // Null if `factory` is something else.
  static const SettingsCarrier* From(const FlushBlockPolicyFactory* factory);
  static bool IsSettingName(const std::string& name);
  // The settings' names, as options that are neither saved nor compared, nor can parse anything.
  static const std::unordered_map<std::string, rocksdb::OptionTypeInfo>& SettingNames();

  const Settings& settings() const { return settings_; }

  rocksdb::FlushBlockPolicy* NewFlushBlockPolicy(const rocksdb::BlockBasedTableOptions& options,
                                                 const rocksdb::BlockBuilder& block) const override;

 protected:
  rocksdb::Status ConfigureOptions(const rocksdb::ConfigOptions& config, const OptionMap& options,
                                   OptionMap* unused) override;

 private:
  Settings settings_;
  std::shared_ptr<FlushBlockPolicyFactory> policy_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BASE_SETTINGS_H_
