// Catches the calls that open a database, for both ways in. It is C++ because DB::Open returns a
// class, but it must need no C++ runtime.

#include "engine/everywhere/hooks.h"

// The link options of ShiftTable::everywhere pull this file in, by this.
extern "C" const char shift_table_open_hooks = 0;

namespace shift_table {

// Is returned as a rocksdb::Status is: the first caller gives the room, and alone destroys it.
struct ReturnedStatus {
  ReturnedStatus(const ReturnedStatus&) = delete;
  ReturnedStatus& operator=(const ReturnedStatus&) = delete;
  ~ReturnedStatus();
  void* words[2];
};

namespace {

template <typename Result, typename... Arguments>
Result Dispatch(ShiftTableOpen which, const void* caller, Arguments... arguments) {
  using Stock = Result (*)(Arguments...);
  const ShiftTableFunctions functions = shift_table_find_open(which, caller);
  const auto stock = reinterpret_cast<Stock>(functions.stock);
  if (functions.ours == nullptr) return stock(arguments...);
  return reinterpret_cast<Result (*)(Stock, Arguments...)>(functions.ours)(stock, arguments...);
}

}  // namespace

SHIFT_TABLE_EXPORT ReturnedStatus HookOpenOne(const void* options, const void* path, void* db)
    SHIFT_TABLE_HOOK(SHIFT_TABLE_OPEN_ONE);
SHIFT_TABLE_EXPORT ReturnedStatus HookOpenMany(const void* options, const void* path,
                                               const void* families, void* handles, void* db)
    SHIFT_TABLE_HOOK(SHIFT_TABLE_OPEN_MANY);
SHIFT_TABLE_EXPORT void* HookCOpenOne(const void* options, const char* path, char** error)
    SHIFT_TABLE_HOOK(SHIFT_TABLE_C_OPEN_ONE);
SHIFT_TABLE_EXPORT void* HookCOpenMany(const void* options, const char* path, int count,
                                       const void* names, const void* families, void* handles,
                                       char** error) SHIFT_TABLE_HOOK(SHIFT_TABLE_C_OPEN_MANY);

ReturnedStatus HookOpenOne(const void* options, const void* path, void* db) {
  return Dispatch<ReturnedStatus>(kShiftTableOpenOne, __builtin_return_address(0), options, path,
                                  db);
}

ReturnedStatus HookOpenMany(const void* options, const void* path, const void* families,
                            void* handles, void* db) {
  return Dispatch<ReturnedStatus>(kShiftTableOpenMany, __builtin_return_address(0), options, path,
                                  families, handles, db);
}

void* HookCOpenOne(const void* options, const char* path, char** error) {
  return Dispatch<void*>(kShiftTableCOpenOne, __builtin_return_address(0), options, path, error);
}

void* HookCOpenMany(const void* options, const char* path, int count, const void* names,
                    const void* families, void* handles, char** error) {
  return Dispatch<void*>(kShiftTableCOpenMany, __builtin_return_address(0), options, path, count,
                         names, families, handles, error);
}

}  // namespace shift_table
