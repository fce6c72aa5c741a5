// Opens a database for reading, with the plugin's parts one by one: read_only DIRECTORY KEY

#include <rocksdb/version.h>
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
  if (argc != 3) Check(rocksdb::Status::InvalidArgument("usage: read_only DIRECTORY KEY"));
  rocksdb::Options options;
  rocksdb::BlockBasedTableOptions table_options;
  options.table_factory = shift_table::NewTableFactory(table_options);
  options.memtable_factory = shift_table::NewMemTableFactory();

  std::unique_ptr<rocksdb::DB> db;
#if ROCKSDB_MAJOR >= 10
  Check(rocksdb::DB::OpenForReadOnly(options, argv[1], &db));
#else
  rocksdb::DB* opened = nullptr;
  Check(rocksdb::DB::OpenForReadOnly(options, argv[1], &opened));
  db.reset(opened);
#endif
  db = shift_table::Wrap(std::move(db));

  std::string value;
  Check(db->Get({}, argv[2], &value));
  std::cout << value << "\n";
}
