// Puts the plugin in RocksDB's object registry, for option strings and OPTIONS files.

#include <mutex>

#include "engine/options.h"
#include "rocksdb/utilities/object_registry.h"
#include "shift_table/c.h"
#include "sstable_ext/table_factory.h"

namespace shift_table {
namespace {

template <typename T, typename Make>
void AddToLibrary(rocksdb::ObjectLibrary& library, const std::string& name, Make make) {
  library.AddFactory<T>(name, [make](const std::string&, std::unique_ptr<T>* guard, std::string*) {
    *guard = make();
    return guard->get();
  });
}

}  // namespace
}  // namespace shift_table

// The entry point of RocksDB's plugin convention. Returns the number of factories added.
extern "C" int shift_table_register_objects(rocksdb::ObjectLibrary& library, const std::string&) {
  using namespace shift_table;  // NOLINT(google-build-using-namespace)
  const std::string id = SettingsCarrier::kClassName();
  AddToLibrary<rocksdb::TableFactory>(library, id, [] { return NewFactory({}, SettingsFrom({})); });
  // An OPTIONS file names our factory as the stock one, and has our settings in its flush policy.
  AddToLibrary<rocksdb::TableFactory>(library, rocksdb::TableFactory::kBlockBasedTableName(),
                                      NewDormantFactory);
  AddToLibrary<rocksdb::FlushBlockPolicyFactory>(
      library, id, [] { return std::make_unique<SettingsCarrier>(SettingsFrom({}), nullptr); });
  return 3;
}

void shift_table_register() {
  static std::once_flag once;
  std::call_once(once, [] {
    rocksdb::ObjectRegistry::Default()->AddLibrary("shift_table", shift_table_register_objects, "");
  });
}

// Linking this file is enough, as our CMake target and pkg-config file see to. Unlike the
// registry, the default library is safe to use before main.
[[maybe_unused]] static const int kRegisteredAtStartUp =
    shift_table_register_objects(*rocksdb::ObjectLibrary::Default(), "");
