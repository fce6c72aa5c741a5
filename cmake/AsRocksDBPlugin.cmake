# For RocksDB's CMake build, with ROCKSDB_PLUGINS=shift_table. It reads shift_table.mk too, for the
# function that registers the plugin.

set(here ${CMAKE_CURRENT_SOURCE_DIR})
file(GLOB_RECURSE sources RELATIVE ${here} index/*.cc sstable_ext/*.cc engine/tree/*.cc
     engine/memtable/*.cc)
file(GLOB engine_sources RELATIVE ${here} engine/*.cc)  # Not the tool.
set(shift_table_SOURCES ${sources} ${engine_sources} PARENT_SCOPE)
set(shift_table_INCLUDE_PATHS ${here} ${here}/index/include ${here}/engine/include PARENT_SCOPE)

# Imported targets would be visible only in this directory, so RocksDB gets the libraries' files.
find_package(PkgConfig REQUIRED)
pkg_check_modules(abseil REQUIRED absl_statusor absl_str_format)
set(shift_table_LIBS ${abseil_LINK_LIBRARIES} PARENT_SCOPE)
install(DIRECTORY engine/include/ index/include/ DESTINATION include)
