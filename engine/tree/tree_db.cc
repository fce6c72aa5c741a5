#include "engine/tree/tree_db.h"

#include "engine/tree/available.h"

#if SHIFT_TABLE_READS_ACROSS_TREE

#include "engine/tree/forwarding_db.h"
#include "engine/tree/key_search.h"
#include "engine/tree/lookups.h"
#include "engine/tree/tree_iterator.h"

namespace shift_table {
namespace {

using rocksdb::ColumnFamilyHandle;
using rocksdb::ReadOptions;
using rocksdb::Slice;
using rocksdb::Status;
using Activity = rocksdb::Env::IOActivity;

// The thread's own reference to a column family's SuperVersion, for the length of a call.
class BorrowedTree : public Tree {
 public:
  BorrowedTree(const Root& root, ColumnFamilyHandle* family)
      : Tree(root, root.db().GetAndRefSuperVersion(
                       static_cast<rocksdb::ColumnFamilyHandleImpl*>(family)->cfd())) {}
  BorrowedTree(const BorrowedTree&) = delete;
  BorrowedTree& operator=(const BorrowedTree&) = delete;
  ~BorrowedTree() { root().db().ReturnAndCleanupSuperVersion(version()->cfd, version()); }

  void CountHandovers(size_t count = 1) const {
    if (counters() != nullptr) counters()->Add(Counter::kTreeHandovers, count);
  }
};

class TreeDb final : public ForwardingDb {
 public:
  TreeDb(std::unique_ptr<rocksdb::DB> db, const Root& root, FamilyUpgrade upgrade)
      : ForwardingDb(std::move(db)), root_(root), upgrade_(upgrade) {}

  using StackableDB::Get;
  Status Get(const ReadOptions& options, ColumnFamilyHandle* family, const Slice& key,
             rocksdb::PinnableSlice* value, std::string* timestamp) override {
    {
      const BorrowedTree tree(root_, family);
      if (SupportsLookups(tree, options, Activity::kGet)) {
        if (timestamp != nullptr) timestamp->clear();
        return GetFromTree(tree, options, key, value);
      }
      tree.CountHandovers();
    }
    return db_->Get(options, family, key, value, timestamp);
  }

  using StackableDB::MultiGet;
  void MultiGet(const ReadOptions& options, size_t count, ColumnFamilyHandle** families,
                const Slice* keys, rocksdb::PinnableSlice* values, std::string* timestamps,
                Status* statuses, bool sorted) override {
    if (count == 0) return;
    {
      const BorrowedTree tree(root_, families[0]);
      const auto is_first = [&](const ColumnFamilyHandle* family) { return family == families[0]; };
      if (SupportsLookups(tree, options, Activity::kMultiGet) &&
          options.value_size_soft_limit == UINT64_MAX && !root_.ReadsAsynchronously(options) &&
          std::all_of(families, families + count, is_first)) {
        for (size_t i = 0; timestamps != nullptr && i < count; ++i) timestamps[i].clear();
        return MultiGetFromTree(tree, options,
                                {families[0], count, keys, values, statuses, sorted});
      }
      tree.CountHandovers(count);
    }
    db_->MultiGet(options, count, families, keys, values, timestamps, statuses, sorted);
  }

  using StackableDB::NewIterator;
  rocksdb::Iterator* NewIterator(const ReadOptions& options, ColumnFamilyHandle* family) override {
    {
      const BorrowedTree tree(root_, family);
      if (tree.is_supported() && TreeIterator::Supports(root_, options)) {
        tree.version()->Ref();
        return new TreeIterator(tree, options);
      }
      tree.CountHandovers();
    }
    return db_->NewIterator(options, family);
  }

  Status NewIterators(const ReadOptions& options, const std::vector<ColumnFamilyHandle*>& families,
                      std::vector<rocksdb::Iterator*>* iterators) override {
    for (ColumnFamilyHandle* family : families) BorrowedTree(root_, family).CountHandovers();
    return db_->NewIterators(options, families, iterators);
  }

  Status CreateColumnFamily(const rocksdb::ColumnFamilyOptions& options, const std::string& name,
                            ColumnFamilyHandle** handle) override {
    return db_->CreateColumnFamily(Upgraded(options), name, handle);
  }
  Status CreateColumnFamilies(const rocksdb::ColumnFamilyOptions& options,
                              const std::vector<std::string>& names,
                              std::vector<ColumnFamilyHandle*>* handles) override {
    return db_->CreateColumnFamilies(Upgraded(options), names, handles);
  }
  Status CreateColumnFamilies(const std::vector<rocksdb::ColumnFamilyDescriptor>& families,
                              std::vector<ColumnFamilyHandle*>* handles) override {
    std::vector<rocksdb::ColumnFamilyDescriptor> upgraded = families;
    for (auto& family : upgraded) family.options = Upgraded(family.options);
    return db_->CreateColumnFamilies(upgraded, handles);
  }
  using StackableDB::CreateColumnFamilyWithImport;
  Status CreateColumnFamilyWithImport(const rocksdb::ColumnFamilyOptions& options,
                                      const std::string& name,
                                      const rocksdb::ImportColumnFamilyOptions& import,
                                      const rocksdb::ExportImportFilesMetaData& files,
                                      ColumnFamilyHandle** handle) override {
    return db_->CreateColumnFamilyWithImport(Upgraded(options), name, import, files, handle);
  }
  Status CreateColumnFamilyWithImport(
      const rocksdb::ColumnFamilyOptions& options, const std::string& name,
      const rocksdb::ImportColumnFamilyOptions& import,
      const std::vector<const rocksdb::ExportImportFilesMetaData*>& files,
      ColumnFamilyHandle** handle) override {
    return db_->CreateColumnFamilyWithImport(Upgraded(options), name, import, files, handle);
  }

 private:
  rocksdb::ColumnFamilyOptions Upgraded(rocksdb::ColumnFamilyOptions options) const {
    if (upgrade_ != nullptr) upgrade_(&options);
    return options;
  }

  const Root root_;
  const FamilyUpgrade upgrade_;
};

}  // namespace

std::unique_ptr<rocksdb::DB> NewTreeDb(std::unique_ptr<rocksdb::DB> db, FamilyUpgrade upgrade) {
  const std::optional<Root> root = db == nullptr ? std::nullopt : Root::Of(db.get());
  if (!root) return db;
  return std::make_unique<TreeDb>(std::move(db), *root, upgrade);
}

}  // namespace shift_table

#else

std::unique_ptr<rocksdb::DB> shift_table::NewTreeDb(std::unique_ptr<rocksdb::DB> db,
                                                    FamilyUpgrade) {
  return db;
}

#endif  // SHIFT_TABLE_READS_ACROSS_TREE
