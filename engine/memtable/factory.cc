#include "engine/memtable/factory.h"

#include <optional>
#include <string>

#include "db/memtable.h"
#include "engine/memtable/tree_rep.h"
#include "sstable_ext/base/class_of.h"

namespace shift_table {
namespace {

constexpr char kTreeRepFactoryName[] = "ShiftTableTreeRepFactory";

// A lookahead is part of the id.
bool IsPlainSkipListId(const std::string& id) {
  return id == rocksdb::SkipListFactory::kClassName();
}

std::optional<EntryOrder> EntryOrderOf(const rocksdb::MemTableRep::KeyComparator& comparator) {
  // Only a MemTable's own kind says which user comparator is behind it.
  using Known = rocksdb::MemTable::KeyComparator;
  const Known known{rocksdb::InternalKeyComparator(rocksdb::BytewiseComparator())};
  if (ClassOf(comparator) != ClassOf(known)) return std::nullopt;
  return EntryOrder::For(static_cast<const Known&>(comparator).comparator.user_comparator());
}

class TreeRepFactory final : public rocksdb::SkipListFactory {
 public:
  bool IsInstanceOf(const std::string& name) const override {
    return name == kTreeRepFactoryName || SkipListFactory::IsInstanceOf(name);
  }

  using SkipListFactory::CreateMemTableRep;
  rocksdb::MemTableRep* CreateMemTableRep(const rocksdb::MemTableRep::KeyComparator& comparator,
                                          rocksdb::Allocator* allocator,
                                          const rocksdb::SliceTransform* prefixes,
                                          rocksdb::Logger* logger) override {
    const std::optional<EntryOrder> order = EntryOrderOf(comparator);
    if (order.has_value() && IsPlainSkipListId(GetId())) return new TreeRep(*order, allocator);
    return SkipListFactory::CreateMemTableRep(comparator, allocator, prefixes, logger);
  }
};

}  // namespace

std::shared_ptr<rocksdb::MemTableRepFactory> NewTreeRepFactory() {
  return std::make_shared<TreeRepFactory>();
}

bool IsTreeRepFactory(const rocksdb::MemTableRepFactory& factory) {
  return factory.IsInstanceOf(kTreeRepFactoryName);
}

bool IsDefaultMemTableFactory(const rocksdb::MemTableRepFactory& factory) {
  return ClassOf(factory) == ClassOf(rocksdb::SkipListFactory()) &&
         IsPlainSkipListId(factory.GetId());
}

}  // namespace shift_table
