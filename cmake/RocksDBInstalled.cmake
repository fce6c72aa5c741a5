# A RocksDB that a package manager installed. No file says how it was compiled, so that is read
# from the functions that the library calls.

get_filename_component(rocksdb_library ${SHIFT_TABLE_ROCKSDB_LIBRARY} ABSOLUTE)
if(NOT EXISTS ${rocksdb_library} OR IS_DIRECTORY ${rocksdb_library})
  message(FATAL_ERROR "SHIFT_TABLE_ROCKSDB_LIBRARY: ${rocksdb_library} is not a file.")
endif()
shift_table_library_has(_ZN7rocksdb15BlockBasedTable4Open has_internals)
if(NOT has_internals)
  message(FATAL_ERROR "${rocksdb_library} is not RocksDB, or hides its internal symbols.")
endif()
get_filename_component(rocksdb_library_dir ${rocksdb_library} DIRECTORY)
unset(rocksdb_installed_headers)
find_path(rocksdb_installed_headers rocksdb/version.h NO_DEFAULT_PATH NO_CACHE
          PATHS ${rocksdb_library_dir}/../include ${rocksdb_library_dir}/../../include)

set(rocksdb_definitions ROCKSDB_PLATFORM_POSIX ROCKSDB_LIB_IO_POSIX OS_LINUX)
shift_table_library_has(malloc_usable_size found)
if(found)
  list(APPEND rocksdb_definitions ROCKSDB_MALLOC_USABLE_SIZE)
endif()

# If RocksDB calls `symbol`, links the library that has it, and adds any further arguments to the
# definitions. A copy beside RocksDB is the one that it was built with.
macro(shift_table_follow_call symbol name debian_package)
  shift_table_library_has(${symbol} found)
  if(found)
    file(GLOB copies ${rocksdb_library_dir}/lib${name}.so*)
    if(copies)
      list(GET copies 0 copy)
      list(APPEND rocksdb_system_libraries ${copy})
    else()
      shift_table_find_library(${name} ${debian_package})
      list(APPEND rocksdb_system_libraries ${name})
    endif()
    list(APPEND rocksdb_definitions ${ARGN})
  endif()
endmacro()

# RocksDB's internal headers call these themselves.
shift_table_follow_call(_ZN6snappy snappy libsnappy-dev SNAPPY)
shift_table_follow_call(LZ4_decompress_safe lz4 liblz4-dev LZ4)
shift_table_follow_call(ZSTD_createDCtx zstd libzstd-dev ZSTD)
shift_table_follow_call(inflateInit2_ z zlib1g-dev ZLIB)
shift_table_follow_call(BZ2_bzDecompressInit bz2 libbz2-dev BZIP2)
# A shared library brings these along.
if(rocksdb_library MATCHES "\\.a$")
  shift_table_follow_call(io_uring_queue_init uring liburing-dev)
  shift_table_follow_call(mallocx jemalloc libjemalloc-dev)
  shift_table_follow_call(_ZN6google14FlagRegisterer gflags libgflags-dev)
  shift_table_follow_call(_ZN3tbb tbb libtbb-dev)
endif()

if(rocksdb_installed_headers)
  set(rocksdb_include_options -idirafter${rocksdb_installed_headers})
endif()

# A prefix with a C++ runtime of its own was built by a compiler that may be newer than ours.
if(EXISTS ${rocksdb_library_dir}/libstdc++.so.6
   AND NOT rocksdb_library_dir IN_LIST CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES)
  list(APPEND rocksdb_system_libraries ${rocksdb_library_dir}/libstdc++.so.6)
endif()

# A fork or a patched package has the version number of the release that it came from.
function(shift_table_compare_installed_headers)
  if(NOT rocksdb_installed_headers)
    return()
  endif()
  file(GLOB headers RELATIVE ${rocksdb_installed_headers} ${rocksdb_installed_headers}/rocksdb/*.h)
  foreach(header ${headers})
    set(source_hash "")
    file(SHA256 ${rocksdb_installed_headers}/${header} installed_hash)
    if(EXISTS ${rocksdb_source}/include/${header})
      file(SHA256 ${rocksdb_source}/include/${header} source_hash)
    endif()
    if(NOT installed_hash STREQUAL source_hash)
      message(FATAL_ERROR "${rocksdb_library} was not built from ${rocksdb_source}: "
                          "their copies of ${header} differ.")
    endif()
  endforeach()
endfunction()
