#include "engine/objects.h"

#include <mutex>

#include "engine/options.h"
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

void AddToRegistry() {
  static std::once_flag once;
  std::call_once(once, [] {
    rocksdb::ObjectRegistry::Default()->AddLibrary("shift_table", shift_table_register_objects, "");
  });
}

}  // namespace shift_table

int shift_table_register_objects(rocksdb::ObjectLibrary& library, const std::string&) {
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
