// RocksDB draws each file's identity at random, and with it where its blocks fall in a cache.

#ifndef SHIFT_TABLE_TESTS_SUPPORT_FIXED_IDENTITY_H_
#define SHIFT_TABLE_TESTS_SUPPORT_FIXED_IDENTITY_H_

#include "rocksdb/db.h"

namespace shift_table {

// The files that `db` writes from now on have identities that follow from `session`.
// REQUIRES: it is idle.
void FixIdentity(rocksdb::DB* db, uint64_t session);

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_SUPPORT_FIXED_IDENTITY_H_
