# A RocksDB in the directory where it was built, whose files say how it was compiled.

unset(rocksdb_library)
find_file(rocksdb_library NAMES librocksdb.a librocksdb.so librocksdb_debug.a
          PATHS ${rocksdb_build} NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH NO_CACHE)
if(NOT rocksdb_library)
  message(FATAL_ERROR "${rocksdb_build} has no librocksdb.a or librocksdb.so. "
                      "Set SHIFT_TABLE_ROCKSDB_BUILD_DIR to where RocksDB was built.")
endif()

# Its definitions, from the files that Ninja, CMake's Makefiles or its own Makefile leave.
set(flags "")
foreach(file build.ninja CMakeFiles/rocksdb.dir/flags.make make_config.mk)
  if(NOT flags AND EXISTS ${rocksdb_build}/${file})
    file(STRINGS ${rocksdb_build}/${file} flags REGEX "-DROCKSDB_PLATFORM_POSIX" LIMIT_COUNT 1)
  endif()
endforeach()
if(NOT flags)
  message(FATAL_ERROR "Cannot tell how RocksDB was compiled: ${rocksdb_build} has no build.ninja, "
                      "CMakeFiles/rocksdb.dir/flags.make or make_config.mk. For an installed "
                      "library, set SHIFT_TABLE_ROCKSDB_LIBRARY instead.")
endif()
string(REGEX MATCHALL "-D[A-Za-z0-9_]+(=[A-Za-z0-9_]+)?" rocksdb_definitions "${flags}")
list(TRANSFORM rocksdb_definitions REPLACE "^-D" "")

foreach(need SNAPPY:snappy LZ4:lz4 ZSTD:zstd ZLIB:z BZIP2:bz2 ROCKSDB_IOURING_PRESENT:uring
             NUMA:numa ROCKSDB_JEMALLOC:jemalloc TBB:tbb)
  string(REPLACE : ";" need ${need})
  list(POP_FRONT need definition library)
  if(definition IN_LIST rocksdb_definitions)
    list(APPEND rocksdb_system_libraries ${library})
  endif()
endforeach()
list(FILTER rocksdb_definitions EXCLUDE REGEX "^(NDEBUG|GFLAGS.*|.*_EXPORTS)$")
