// A program that knows nothing of the plugin: host DIRECTORY. It prints what it reads.

#include <cstdlib>
#include <iostream>
#include <memory>
#include <string>

#include "rocksdb/db.h"
#include "rocksdb/table.h"
#include "rocksdb/utilities/options_util.h"
#include "rocksdb/version.h"

namespace {

void Check(const rocksdb::Status& status) {
  if (status.ok()) return;
  std::cerr << status.ToString() << "\n";
  std::exit(1);
}

std::unique_ptr<rocksdb::DB> Open(const rocksdb::Options& options, const std::string& path) {
#if ROCKSDB_MAJOR >= 10
  std::unique_ptr<rocksdb::DB> db;
  Check(rocksdb::DB::Open(options, path, &db));
  return db;
#else
  rocksdb::DB* db = nullptr;
  Check(rocksdb::DB::Open(options, path, &db));
  return std::unique_ptr<rocksdb::DB>(db);
#endif
}

// Those of its last run, if there was one.
rocksdb::Options OptionsFor(const std::string& path) {
  rocksdb::BlockBasedTableOptions table;
  table.block_size = 1536;
  rocksdb::Options options;
  options.create_if_missing = true;
  options.table_factory.reset(NewBlockBasedTableFactory(table));
  if (std::getenv("HOST_OPTIMIZES") != nullptr) {
    options.OptimizeForPointLookup(8);
    Check(options.table_factory->ConfigureOption({}, "block_size", "1536"));
  }

  rocksdb::DBOptions saved;
  std::vector<rocksdb::ColumnFamilyDescriptor> families;
  if (LoadLatestOptions({}, path, &saved, &families).ok()) return {saved, families[0].options};
  return options;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) Check(rocksdb::Status::InvalidArgument("usage: host DIRECTORY"));
  const std::unique_ptr<rocksdb::DB> db = Open(OptionsFor(argv[1]), argv[1]);
  for (int id = 10000; id < 30000; id += 2) {
    Check(db->Put({}, "user" + std::to_string(id), std::to_string(id * 7)));
  }
  Check(db->Flush({}));

  const std::unique_ptr<rocksdb::Iterator> entry(db->NewIterator({}));
  for (int id = 10000; id < 29000; id += 19) {
    const std::string key = "user" + std::to_string(id);
    std::string value;
    std::cout << db->Get({}, key, &value).ToString() << " " << value << "\n";
    entry->Seek(key);
    if (entry->Valid()) std::cout << entry->key().ToString() << "\n";
    Check(entry->status());
  }
  return 0;
}
