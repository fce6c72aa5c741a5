// The methods of a database that we take over: its reads, and the creation of column families.

#ifndef SHIFT_TABLE_ENGINE_TREE_TREE_READS_H_
#define SHIFT_TABLE_ENGINE_TREE_TREE_READS_H_

#include "engine/tree/key_search.h"
#include "engine/tree/lookups.h"
#include "engine/tree/tree_db.h"
#include "engine/tree/tree_iterator.h"

namespace shift_table {

// The thread's own reference to a column family's SuperVersion, for the length of a call.
class BorrowedTree : public Tree {
 public:
  BorrowedTree(const Root& root, rocksdb::ColumnFamilyHandle* family)
      : Tree(root, root.db().GetAndRefSuperVersion(
                       static_cast<rocksdb::ColumnFamilyHandleImpl*>(family)->cfd())) {}
  BorrowedTree(const BorrowedTree&) = delete;
  BorrowedTree& operator=(const BorrowedTree&) = delete;
  ~BorrowedTree() { root().db().ReturnAndCleanupSuperVersion(version()->cfd, version()); }

  void CountHandovers(size_t count = 1) const {
    if (counters() != nullptr) counters()->Add(Counter::kTreeHandovers, count);
  }
};

// `Base` serves what is handed over. `Self` derives from this, and has root() and family_upgrade().
template <typename Self, typename Base>
class TreeReads : public Base {
 public:
  using ColumnFamilyHandle = rocksdb::ColumnFamilyHandle;
  using ReadOptions = rocksdb::ReadOptions;
  using Slice = rocksdb::Slice;
  using Status = rocksdb::Status;
  using Base::Base;

  using Base::Get;
  Status Get(const ReadOptions& options, ColumnFamilyHandle* family, const Slice& key,
             rocksdb::PinnableSlice* value, std::string* timestamp) override {
    {
      const BorrowedTree tree(self().root(), family);
      if (SupportsLookups(tree, options, Activity::kGet)) {
        if (timestamp != nullptr) timestamp->clear();
        return GetFromTree(tree, options, key, value);
      }
      tree.CountHandovers();
    }
    return Base::Get(options, family, key, value, timestamp);
  }

  using Base::MultiGet;
  void MultiGet(const ReadOptions& options, size_t count, ColumnFamilyHandle** families,
                const Slice* keys, rocksdb::PinnableSlice* values, std::string* timestamps,
                Status* statuses, bool sorted) override {
    if (count == 0) return;
    {
      const BorrowedTree tree(self().root(), families[0]);
      const auto is_first = [&](const ColumnFamilyHandle* family) { return family == families[0]; };
      if (SupportsLookups(tree, options, Activity::kMultiGet) &&
          options.value_size_soft_limit == UINT64_MAX &&
          !tree.root().ReadsAsynchronously(options) &&
          std::all_of(families, families + count, is_first)) {
        for (size_t i = 0; timestamps != nullptr && i < count; ++i) timestamps[i].clear();
        return MultiGetFromTree(tree, options,
                                {families[0], count, keys, values, statuses, sorted});
      }
      tree.CountHandovers(count);
    }
    Base::MultiGet(options, count, families, keys, values, timestamps, statuses, sorted);
  }

  using Base::NewIterator;
  rocksdb::Iterator* NewIterator(const ReadOptions& options, ColumnFamilyHandle* family) override {
    {
      const BorrowedTree tree(self().root(), family);
      if (TreeIterator::Supports(tree, options)) {
        tree.version()->Ref();
        return new TreeIterator(tree, options);
      }
      tree.CountHandovers();
    }
    return Base::NewIterator(options, family);
  }

  Status NewIterators(const ReadOptions& options, const std::vector<ColumnFamilyHandle*>& families,
                      std::vector<rocksdb::Iterator*>* iterators) override {
    for (ColumnFamilyHandle* family : families)
      BorrowedTree(self().root(), family).CountHandovers();
    return Base::NewIterators(options, families, iterators);
  }

  using Base::CreateColumnFamilies;
  using Base::CreateColumnFamily;
  Status CreateColumnFamily(const rocksdb::ColumnFamilyOptions& options, const std::string& name,
                            ColumnFamilyHandle** handle) override {
    return Base::CreateColumnFamily(Upgraded(options), name, handle);
  }
  Status CreateColumnFamilies(const rocksdb::ColumnFamilyOptions& options,
                              const std::vector<std::string>& names,
                              std::vector<ColumnFamilyHandle*>* handles) override {
    return Base::CreateColumnFamilies(Upgraded(options), names, handles);
  }
  Status CreateColumnFamilies(const std::vector<rocksdb::ColumnFamilyDescriptor>& families,
                              std::vector<ColumnFamilyHandle*>* handles) override {
    std::vector<rocksdb::ColumnFamilyDescriptor> upgraded = families;
    for (auto& family : upgraded) family.options = Upgraded(family.options);
    return Base::CreateColumnFamilies(upgraded, handles);
  }
  using Base::CreateColumnFamilyWithImport;
  Status CreateColumnFamilyWithImport(const rocksdb::ColumnFamilyOptions& options,
                                      const std::string& name,
                                      const rocksdb::ImportColumnFamilyOptions& import,
                                      const rocksdb::ExportImportFilesMetaData& files,
                                      ColumnFamilyHandle** handle) override {
    return Base::CreateColumnFamilyWithImport(Upgraded(options), name, import, files, handle);
  }
  Status CreateColumnFamilyWithImport(
      const rocksdb::ColumnFamilyOptions& options, const std::string& name,
      const rocksdb::ImportColumnFamilyOptions& import,
      const std::vector<const rocksdb::ExportImportFilesMetaData*>& files,
      ColumnFamilyHandle** handle) override {
    return Base::CreateColumnFamilyWithImport(Upgraded(options), name, import, files, handle);
  }

 private:
  using Activity = rocksdb::Env::IOActivity;

  Self& self() { return static_cast<Self&>(*this); }
  rocksdb::ColumnFamilyOptions Upgraded(rocksdb::ColumnFamilyOptions options) {
    if (const FamilyUpgrade upgrade = self().family_upgrade()) upgrade(&options);
    return options;
  }
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TREE_TREE_READS_H_
