/* libshift_table_preload.so. It needs only the C library and does nothing at load, so any process
 * may inherit it. The plugin is a second library, which it opens when the RocksDB that the plugin
 * was built for makes its first table factory, or with SHIFT_TABLE=full opens a database. */

#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier) */
#include <dlfcn.h>
#include <limits.h>
#include <link.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

#include "engine/everywhere/hooks.h"

SHIFT_TABLE_EXPORT ShiftTableNewFactory new_factory SHIFT_TABLE_HOOK(SHIFT_TABLE_NEW_FACTORY);
SHIFT_TABLE_EXPORT ShiftTableSetFactory set_factory SHIFT_TABLE_HOOK(SHIFT_TABLE_SET_FACTORY);
SHIFT_TABLE_EXPORT ShiftTableOptimize optimize SHIFT_TABLE_HOOK(SHIFT_TABLE_OPTIMIZE);

static pthread_once_t plugin_once = PTHREAD_ONCE_INIT;
static void* plugin; /* Null if it could not be opened. */
static char plugin_error[1024];

/* The path of the loaded file that holds `address`. */
static const char* file_of(const void* address) {
  Dl_info info;
  return dladdr(address, &info) != 0 ? info.dli_fname : "";
}

/* RocksDB's definition of `symbol` in a loaded file or in what that depends on, or null. */
static void* find_in(const char* file, const char* symbol) {
  void* const handle = dlopen(file, RTLD_LAZY | RTLD_NOLOAD);
  if (handle == NULL) return NULL;
  void* const found = dlsym(handle, symbol);
  dlclose(handle);
  return found != NULL && strcmp(file_of(found), file_of(&plugin)) != 0 ? found : NULL;
}

struct NthFile {
  size_t skip;
  char path[PATH_MAX];
};

static int copy_nth_file(struct dl_phdr_info* info, size_t size, void* result) {
  (void)size;
  struct NthFile* const file = result;
  if (file->skip-- > 0) return 0;
  snprintf(file->path, sizeof(file->path), "%s", info->dlpi_name);
  return 1;
}

/* The definition that `caller` would have reached without us. */
static void* find_stock(const char* symbol, const void* caller) {
  void* found = dlsym(RTLD_NEXT, symbol);
  /* What was opened with RTLD_LOCAL, as Python's modules are, is not in that search. */
  if (found == NULL) found = find_in(file_of(caller), symbol);
  /* A tail call hides its caller. dl_iterate_phdr holds a lock under which dlopen may deadlock,
   * so each pass fetches one name. */
  for (size_t n = 0; found == NULL; ++n) {
    struct NthFile file = {.skip = n};
    if (dl_iterate_phdr(copy_nth_file, &file) == 0) {
      fprintf(stderr, "shift_table: %s was called, but no RocksDB is loaded\n", symbol);
      abort();
    }
    found = find_in(file.path, symbol);
  }
  return found;
}

static void open_plugin(void) {
  plugin = dlopen("$ORIGIN/" SHIFT_TABLE_PLUGIN_FILE, RTLD_NOW | RTLD_LOCAL);
  if (plugin == NULL) snprintf(plugin_error, sizeof(plugin_error), ": %s", dlerror());
}

/* The plugin's function `name`, or null if it must not serve the RocksDB in which `symbol` is
 * `stock`. Opening the plugin beside another library would load a second RocksDB. */
static void* find_in_plugin(const char* name, const char* symbol, const void* stock) {
  if (shift_table_is_off()) return NULL;
  const char* error = "";
  if (find_in(SHIFT_TABLE_ROCKSDB_SONAME, symbol) == stock) {
    pthread_once(&plugin_once, open_plugin);
    if (plugin != NULL) return dlsym(plugin, name);
    error = plugin_error;
  }
  static atomic_flag said = ATOMIC_FLAG_INIT;
  if (!atomic_flag_test_and_set(&said)) {
    fprintf(stderr,
            "shift_table: the plugin is off: it was compiled for RocksDB %s as %s, and cannot be "
            "loaded with %s%s\n",
            SHIFT_TABLE_ROCKSDB_VERSION, SHIFT_TABLE_ROCKSDB_SONAME, file_of(stock), error);
  }
  return NULL;
}

void* new_factory(const void* table_options) {
  void* const stock = find_stock(SHIFT_TABLE_NEW_FACTORY, __builtin_return_address(0));
  void* const factory = ((ShiftTableNewFactory*)stock)(table_options);
  __typeof__(shift_table_replace_factory)* const replace =
      find_in_plugin("shift_table_replace_factory", SHIFT_TABLE_NEW_FACTORY, stock);
  return replace != NULL ? replace(factory) : factory;
}

void set_factory(void* c_options, void* c_table_options) {
  void* const stock = find_stock(SHIFT_TABLE_SET_FACTORY, __builtin_return_address(0));
  ((ShiftTableSetFactory*)stock)(c_options, c_table_options);
  __typeof__(shift_table_replace_factory_in)* const replace =
      find_in_plugin("shift_table_replace_factory_in", SHIFT_TABLE_SET_FACTORY, stock);
  if (replace != NULL && c_table_options != NULL) replace(c_options);
}

void* optimize(void* family_options, uint64_t cache_mb) {
  void* const stock = find_stock(SHIFT_TABLE_OPTIMIZE, __builtin_return_address(0));
  void* const result = ((ShiftTableOptimize*)stock)(family_options, cache_mb);
  __typeof__(shift_table_replace_factory_in_family)* const replace =
      find_in_plugin("shift_table_replace_factory_in_family", SHIFT_TABLE_OPTIMIZE, stock);
  if (replace != NULL) replace(family_options);
  return result;
}

struct ShiftTableFunctions shift_table_find_open(enum ShiftTableOpen which, const void* caller) {
#define NAMES(symbol, name) {symbol, #name},
  static const char* const names[][2] = {SHIFT_TABLE_EACH_OPEN(NAMES)};
  const char* const symbol = names[which][0];
  struct ShiftTableFunctions functions = {find_stock(symbol, caller), NULL};
  if (shift_table_may_want_parts())
    functions.ours = find_in_plugin(names[which][1], symbol, functions.stock);
  return functions;
}
