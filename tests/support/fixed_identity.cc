#include "tests/support/fixed_identity.h"

#include "db/db_impl/db_impl.h"

namespace shift_table {
namespace {

// They are protected members, which a derived class may name.
struct IdentityFields : rocksdb::DBImpl {
  static void Set(DBImpl* db, const std::string& session) {
    db->*& IdentityFields::db_id_ = "fixed";
    db->*& IdentityFields::db_session_id_ = session;
  }
};

}  // namespace

void FixIdentity(rocksdb::DB* db, uint64_t session) {
  const std::string digits = std::to_string(session);
  IdentityFields::Set(static_cast<rocksdb::DBImpl*>(db->GetRootDB()),
                      std::string(20 - digits.size(), 'A') + digits);
}

}  // namespace shift_table
