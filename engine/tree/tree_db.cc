#include "engine/tree/tree_db.h"

#include <atomic>

#include "engine/tree/forwarding_db.h"
#include "engine/tree/tree_reads.h"
#include "sstable_ext/base/class_of.h"

namespace shift_table {
namespace {

class TreeDb final : public TreeReads<TreeDb, ForwardingDb> {
 public:
  TreeDb(std::unique_ptr<rocksdb::DB> db, const Root& root, FamilyUpgrade upgrade)
      : TreeReads(std::move(db)), root_(root), upgrade_(upgrade) {}

  const Root& root() const { return root_; }
  FamilyUpgrade family_upgrade() const { return upgrade_; }

 private:
  const Root root_;
  const FamilyUpgrade upgrade_;
};

std::atomic<FamilyUpgrade> upgrade_of_adopted{nullptr};

}  // namespace

// It is never constructed. It adds no member, so a DBImpl that gets its virtual table is one.
class AdoptedDb final : public TreeReads<AdoptedDb, rocksdb::DBImpl> {
 public:
  ~AdoptedDb() override;

  Root root() { return Root::OfPrimary(this); }
  static FamilyUpgrade family_upgrade() { return upgrade_of_adopted; }
};
static_assert(sizeof(AdoptedDb) == sizeof(rocksdb::DBImpl));
AdoptedDb::~AdoptedDb() = default;  // The table is emitted with this.
extern const void* const kAdoptedTable[] __asm__("_ZTVN11shift_table9AdoptedDbE");

std::unique_ptr<rocksdb::DB> NewTreeDb(std::unique_ptr<rocksdb::DB> db, FamilyUpgrade upgrade) {
  const std::optional<Root> root = db == nullptr ? std::nullopt : Root::Of(db.get());
  if (!root) return db;
  return std::make_unique<TreeDb>(std::move(db), *root, upgrade);
}

bool AdoptDb(rocksdb::DB* db, FamilyUpgrade upgrade) {
  const std::optional<Root> root = Root::Of(db);
  if (!root || !root->is_primary()) return false;
  upgrade_of_adopted = upgrade;
  // Its background threads may be in a virtual call, which either table serves.
  __atomic_store_n(reinterpret_cast<const void**>(db), ClassWithTable(kAdoptedTable),
                   __ATOMIC_RELEASE);
  return true;
}

}  // namespace shift_table
