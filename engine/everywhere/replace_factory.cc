// Puts our factory in the place of those that a program makes.

#include <memory>

#include "engine/everywhere/choice.h"
#include "engine/everywhere/hooks.h"
#include "rocksdb/options.h"
#include "sstable_ext/table_factory.h"

namespace shift_table {
namespace {

// Null if `factory` should stay. REQUIRES: there is a Chosen().
std::unique_ptr<rocksdb::TableFactory> ReplacementFor(const rocksdb::TableFactory* factory) {
  if (factory == nullptr || CountersOf(*factory) != nullptr) return nullptr;
  const auto* const options = factory->GetOptions<rocksdb::BlockBasedTableOptions>();
  return options == nullptr ? nullptr : NewFactory(*options, Chosen()->settings);
}

}  // namespace
}  // namespace shift_table

void* shift_table_replace_factory(void* factory) {
  if (shift_table::Chosen() == nullptr) return factory;
  auto* const stock = static_cast<rocksdb::TableFactory*>(factory);
  std::unique_ptr<rocksdb::TableFactory> ours = shift_table::ReplacementFor(stock);
  if (ours == nullptr) return stock;
  delete stock;
  return ours.release();
}

void shift_table_replace_factory_in_family(void* family_options) {
  if (shift_table::Chosen() == nullptr) return;
  auto& factory = static_cast<rocksdb::ColumnFamilyOptions*>(family_options)->table_factory;
  if (auto ours = shift_table::ReplacementFor(factory.get())) factory = std::move(ours);
}

void shift_table_replace_factory_in(void* c_options) {
  // A rocksdb_options_t is a struct whose only member is a rocksdb::Options.
  rocksdb::ColumnFamilyOptions* const family_options = static_cast<rocksdb::Options*>(c_options);
  shift_table_replace_factory_in_family(family_options);
}
