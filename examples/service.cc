// A small service that writes, compacts and scans: service DIRECTORY

#include <shift_table/db.h>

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
  const std::string path = argv[1];
  rocksdb::Options options;
  options.create_if_missing = true;

  std::unique_ptr<rocksdb::DB> db;
  rocksdb::Status status = shift_table::Open(options, path, &db);
  Check(status);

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

  const auto counters = shift_table::GetCounters(*db->GetOptions().table_factory);
  for (const auto& [name, count] : counters) std::cout << name << " " << count << "\n";
}
