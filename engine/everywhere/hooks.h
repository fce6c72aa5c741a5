/* What the two ways into an unchanged program share: linked.c and preload.c.
 *
 * Both catch the calls that make a block-based table factory, let RocksDB make it, and hand it to
 * the functions here. They are C, because a preloaded library that brought a C++ runtime would
 * keep the program from loading its own. */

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

static inline bool shift_table_is_off(void) {
  const char* const value = getenv("SHIFT_TABLE");
  return value && strcmp(value, "off") == 0;
}

#ifdef __cplusplus
}
#endif

#endif /* SHIFT_TABLE_ENGINE_EVERYWHERE_HOOKS_H_ */
