// A small service that writes, compacts and scans: service DIRECTORY

#include <rocksdb/db.h>
#include <rocksdb/version.h>
#include <shift_table/table.h>

#include <iostream>

namespace {

void Check(const rocksdb::Status& status) {
  if (status.ok()) return;
  std::cerr << status.ToString() << "\n";
  std::exit(1);
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) Check(rocksdb::Status::InvalidArgument("usage: service DIRECTORY"));
  rocksdb::Options options;
  options.create_if_missing = true;
  rocksdb::BlockBasedTableOptions table_options;
  options.table_factory = shift_table::NewTableFactory(table_options);

  std::unique_ptr<rocksdb::DB> db;
#if ROCKSDB_MAJOR >= 10
  Check(rocksdb::DB::Open(options, argv[1], &db));
#else
  rocksdb::DB* opened = nullptr;
  Check(rocksdb::DB::Open(options, argv[1], &opened));
  db.reset(opened);
#endif
  for (int id = 100'000; id < 200'000; ++id) {
    Check(db->Put({}, "user" + std::to_string(id), "profile " + std::to_string(id)));
  }
  Check(db->CompactRange({}, nullptr, nullptr));

  // Stock code serves a file's first few reads, until they would have paid for its index.
  std::string profile;
  for (int id = 100'000; id < 101'000; ++id) {
    Check(db->Get({}, "user" + std::to_string(id), &profile));
  }
  const std::unique_ptr<rocksdb::Iterator> entry(db->NewIterator({}));
  for (entry->Seek("user199997"); entry->Valid(); entry->Next()) {
    std::cout << entry->key().ToString() << ": " << entry->value().ToString() << "\n";
  }
  Check(entry->status());

  for (const auto& [name, count] : shift_table::GetCounters(*options.table_factory)) {
    std::cout << name << " " << count << "\n";
  }
}
