// From the public options to the settings that the reader and builder use.

#ifndef SHIFT_TABLE_ENGINE_OPTIONS_H_
#define SHIFT_TABLE_ENGINE_OPTIONS_H_

#include "shift_table/table.h"
#include "sstable_ext/base/settings.h"

namespace shift_table {

inline Settings SettingsFrom(const Options& options) {
  Settings settings;
  settings.pinned_share = options.pinned_share;
  settings.block_tables = options.block_tables;
  settings.max_index_bytes = options.max_index_bytes;
  settings.range_filter_bits_per_key = options.range_filter_bits_per_key;
  settings.bytewise_comparators = options.bytewise_comparators;
  settings.reverse_bytewise_comparators = options.reverse_bytewise_comparators;
  return settings;
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_OPTIONS_H_
