/* What the two ways into an unchanged program share: linked.c and preload.c.
 *
 * Both catch the calls that make a block-based table factory, let RocksDB make it, and hand it to
 * the functions here. With open_hooks.cc they also catch those that open a database. They are C,
 * because a preloaded library that brought a C++ runtime would keep the program from loading its
 * own. */

#ifndef SHIFT_TABLE_ENGINE_EVERYWHERE_HOOKS_H_
#define SHIFT_TABLE_ENGINE_EVERYWHERE_HOOKS_H_

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SHIFT_TABLE_EXPORT __attribute__((visibility("default")))

#ifdef SHIFT_TABLE_SHARED_ROCKSDB
/* We define RocksDB's names. We come before it in the dynamic linker's search, so the library's
 * own calls arrive here too. */
#define SHIFT_TABLE_HOOK(name) __asm__(name)
#else
/* A second definition would not link, so the linker's --wrap sends the calls here. */
#define SHIFT_TABLE_HOOK(name) __asm__("__wrap_" name)
#endif

/* The calls, whose symbols the build defines:
 *
 *   SHIFT_TABLE_NEW_FACTORY  rocksdb::NewBlockBasedTableFactory.
 *   SHIFT_TABLE_SET_FACTORY  The C API's caller of that. A RocksDB that is one object file, or was
 *                            linked with -Bsymbolic, lets nobody come between the two.
 *   SHIFT_TABLE_OPTIMIZE     ColumnFamilyOptions::OptimizeForPointLookup, which makes its own. */
/* NOLINTBEGIN(modernize-use-using) */
typedef void* ShiftTableNewFactory(const void* table_options);
typedef void ShiftTableSetFactory(void* c_options, void* c_table_options);
typedef void* ShiftTableOptimize(void* family_options, uint64_t cache_mb);
/* NOLINTEND(modernize-use-using) */

/* Takes a rocksdb::TableFactory, and returns the one to use in its place. That is the same one if
 * SHIFT_TABLE is off or bad, or the plugin does not fit this RocksDB. */
SHIFT_TABLE_EXPORT void* shift_table_replace_factory(void* factory);

/* The same for the factory within a rocksdb::ColumnFamilyOptions, and a rocksdb_options_t. */
SHIFT_TABLE_EXPORT void shift_table_replace_factory_in_family(void* family_options);
SHIFT_TABLE_EXPORT void shift_table_replace_factory_in(void* c_options);

/* The calls that open a database: DB::Open and the C API's callers of that, each with one column
 * family and with many. SHIFT_TABLE_EACH_OPEN gives their symbols, and ours that go round them. */
enum ShiftTableOpen {
  kShiftTableOpenOne,
  kShiftTableOpenMany,
  kShiftTableCOpenOne,
  kShiftTableCOpenMany
};
#define SHIFT_TABLE_EACH_OPEN(take)                            \
  take(SHIFT_TABLE_OPEN_ONE, shift_table_open_one)             \
      take(SHIFT_TABLE_OPEN_MANY, shift_table_open_many)       \
          take(SHIFT_TABLE_C_OPEN_ONE, shift_table_c_open_one) \
              take(SHIFT_TABLE_C_OPEN_MANY, shift_table_c_open_many)

struct ShiftTableFunctions {
  void* stock;
  void* ours; /* Null if the call is to be stock's alone. */
};
__attribute__((visibility("hidden"))) struct ShiftTableFunctions shift_table_find_open(
    enum ShiftTableOpen which, const void* caller);

static inline bool shift_table_is_off(void) {
  const char* const value = getenv("SHIFT_TABLE");
  return value && strcmp(value, "off") == 0;
}

/* If not, opening a database wakes nothing of ours. Any value may be a misspelt "full". */
static inline bool shift_table_may_want_parts(void) {
  const char* const value = getenv("SHIFT_TABLE");
  return value && *value && !shift_table_is_off();
}

#ifdef __cplusplus
}
#endif

#endif /* SHIFT_TABLE_ENGINE_EVERYWHERE_HOOKS_H_ */
