# Finds or builds RocksDB, and works out how code that includes its internal headers must be
# compiled. Defines:
#
#   shift_table_rocksdb_headers    its public headers
#   shift_table_rocksdb_public     those and its library
#   shift_table_rocksdb_internal   its internal headers, with its own definitions and flags
#   shift_table_rocksdb_tools      what ldb, sst_dump, db_bench and db_stress need besides

set(SHIFT_TABLE_ROCKSDB_SOURCE_DIR "" CACHE PATH "The source tree of your own RocksDB")
set(SHIFT_TABLE_ROCKSDB_BUILD_DIR "" CACHE PATH "Where that tree was built, if not in place")
set(SHIFT_TABLE_ROCKSDB_LIBRARY "" CACHE FILEPATH "An installed librocksdb.so or librocksdb.a")
set(SHIFT_TABLE_ROCKSDB_FLAVOUR release CACHE STRING
    "For the pinned one: release, pic, assertions or tsan")
set(SHIFT_TABLE_ROCKSDB_CPU portable CACHE STRING
    "For the pinned one: portable, native, or another value for -march")

function(shift_table_run_recipe arguments result)
  execute_process(
    COMMAND ${CMAKE_COMMAND} -E env CXX=${CMAKE_CXX_COMPILER}
            ${PROJECT_SOURCE_DIR}/third_party/rocksdb.sh ${arguments}
    OUTPUT_VARIABLE output OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed)
  if(failed)
    message(FATAL_ERROR "Could not obtain RocksDB; the cause is above.")
  endif()
  set(${result} ${output} PARENT_SCOPE)
endfunction()

function(shift_table_find_library name debian_package)
  find_library(SHIFT_TABLE_LIB_${name} ${name})
  if(NOT SHIFT_TABLE_LIB_${name})
    message(FATAL_ERROR "lib${name} is not installed. On Debian it is ${debian_package}.")
  endif()
endfunction()

# Whether the library has a symbol or string.
function(shift_table_library_has text result)
  execute_process(COMMAND grep -qaF "${text}" ${rocksdb_library} RESULT_VARIABLE absent)
  string(COMPARE EQUAL "${absent}" 0 found)
  set(${result} ${found} PARENT_SCOPE)
endfunction()

set(rocksdb_source ${SHIFT_TABLE_ROCKSDB_SOURCE_DIR})
set(rocksdb_is_pinned OFF)
if(SHIFT_TABLE_ROCKSDB_LIBRARY)
  if(NOT rocksdb_source)
    shift_table_run_recipe(--source rocksdb_source)
  endif()
elseif(rocksdb_source)
  set(rocksdb_build ${SHIFT_TABLE_ROCKSDB_BUILD_DIR})
  if(NOT rocksdb_build)
    set(rocksdb_build ${rocksdb_source})
  endif()
else()
  set(rocksdb_is_pinned ON)
  shift_table_find_library(snappy libsnappy-dev)
  shift_table_find_library(lz4 liblz4-dev)
  shift_table_find_library(zstd libzstd-dev)
  shift_table_find_library(z zlib1g-dev)
  set(rocksdb_flavour ${SHIFT_TABLE_ROCKSDB_FLAVOUR})
  if(SHIFT_TABLE_WITH_JAVA AND rocksdb_flavour STREQUAL release)
    set(rocksdb_flavour pic)
  endif()
  if(rocksdb_flavour STREQUAL pic)
    shift_table_find_library(bz2 libbz2-dev)
  endif()
  shift_table_run_recipe("${rocksdb_flavour};${SHIFT_TABLE_ROCKSDB_CPU}" rocksdb_build)
  shift_table_run_recipe(--source rocksdb_source)
endif()

# The version.
if(NOT EXISTS ${rocksdb_source}/table/table_reader.h)
  message(FATAL_ERROR "${rocksdb_source} is not a RocksDB source tree.")
endif()
file(STRINGS ${rocksdb_source}/include/rocksdb/version.h lines
     REGEX "^#define ROCKSDB_(MAJOR|MINOR|PATCH) ")
string(REGEX MATCHALL "[0-9]+" numbers "${lines}")
list(JOIN numbers . rocksdb_version)
if(rocksdb_version VERSION_LESS 9.7 OR rocksdb_version VERSION_GREATER_EQUAL 11.9)
  message(FATAL_ERROR "Shift-Table supports RocksDB 9.7 through 11.8, "
                      "and ${rocksdb_source} is ${rocksdb_version}.")
elseif(NOT rocksdb_version MATCHES "^(9\\.(7|8|10)|10\\.(1|10)|11\\.8)\\.")
  message(WARNING "RocksDB ${rocksdb_version} lies between the versions that Shift-Table is tested "
                  "with (9.7, 9.8, 9.10, 10.1, 10.10 and 11.8). Run the tests against it "
                  "before you rely on it.")
endif()

# These set rocksdb_library, rocksdb_definitions and rocksdb_system_libraries, and may set
# rocksdb_include_options.
set(rocksdb_system_libraries Threads::Threads ${CMAKE_DL_LIBS})
if(SHIFT_TABLE_ROCKSDB_LIBRARY)
  include(${CMAKE_CURRENT_LIST_DIR}/RocksDBInstalled.cmake)
else()
  include(${CMAKE_CURRENT_LIST_DIR}/RocksDBBuildTree.cmake)
endif()
set(rocksdb_is_static OFF)
if(rocksdb_library MATCHES "\\.a$")
  set(rocksdb_is_static ON)
endif()

# What changes the layout of its classes is read from the library itself.
shift_table_library_has(_ZN7rocksdb9SyncPoint11GetInstanceEv rocksdb_has_assertions)
shift_table_library_has(_ZTIN7rocksdb22BlockBasedTableFactoryE rocksdb_has_rtti)
shift_table_library_has("Failed to check Status" checks_status)
shift_table_library_has(_ZN5folly uses_folly)
if(checks_status OR uses_folly)
  message(FATAL_ERROR "${rocksdb_library} was built with Folly or ASSERT_STATUS_CHECKED, which "
                      "change the layout of RocksDB's classes. Shift-Table supports neither.")
endif()

shift_table_library_has(shift_table_register_objects has_plugin)
if(has_plugin)
  message(FATAL_ERROR "${rocksdb_library} was built with plugin/shift_table, so it has the plugin "
                      "already. Link your program with it directly.")
endif()

# The symbols of rocksdb::DB::Open, with one column family and with many. Where there is one that
# gives a unique_ptr, the other calls that.
execute_process(COMMAND grep -aoE "_ZN7rocksdb2DB4OpenERKNS_(7|9DB)OptionsE[A-Za-z0-9_]+"
                ${rocksdb_library} OUTPUT_VARIABLE symbols)
string(REGEX MATCH "[^\n]*_7OptionsE[^\n]*unique_ptr[^\n]*" rocksdb_open_one "${symbols}")
string(REGEX MATCH "[^\n]*_9DBOptionsE[^\n]*unique_ptr[^\n]*" rocksdb_open_many "${symbols}")
if(NOT rocksdb_open_one)
  string(REGEX MATCH "[^\n]*_7OptionsE[^\n]*" rocksdb_open_one "${symbols}")
  string(REGEX MATCH "[^\n]*_9DBOptionsE[^\n]*" rocksdb_open_many "${symbols}")
endif()

add_library(shift_table_rocksdb_headers INTERFACE)
target_include_directories(shift_table_rocksdb_headers SYSTEM INTERFACE ${rocksdb_source}/include)
if(rocksdb_version VERSION_GREATER_EQUAL 10.7)
  set(rocksdb_standard cxx_std_20)
else()
  set(rocksdb_standard cxx_std_17)
endif()
target_compile_features(shift_table_rocksdb_headers INTERFACE ${rocksdb_standard})
if(NOT rocksdb_has_rtti)
  target_compile_options(shift_table_rocksdb_headers INTERFACE $<$<COMPILE_LANGUAGE:CXX>:-fno-rtti>)
endif()

add_library(shift_table_rocksdb_public INTERFACE)
target_link_libraries(shift_table_rocksdb_public INTERFACE shift_table_rocksdb_headers
                      ${rocksdb_library} ${rocksdb_system_libraries})

add_library(shift_table_rocksdb_internal INTERFACE)
target_link_libraries(shift_table_rocksdb_internal INTERFACE shift_table_rocksdb_public)
target_include_directories(shift_table_rocksdb_internal SYSTEM INTERFACE ${rocksdb_source})
# After the system's own, so that a prefix with much else in it shadows nothing.
target_compile_options(shift_table_rocksdb_internal INTERFACE ${rocksdb_include_options})
target_compile_definitions(shift_table_rocksdb_internal INTERFACE ${rocksdb_definitions}
                           $<$<BOOL:${rocksdb_has_rtti}>:ROCKSDB_USE_RTTI>)
target_compile_options(shift_table_rocksdb_internal INTERFACE
                       $<IF:$<BOOL:${rocksdb_has_assertions}>,-UNDEBUG,-DNDEBUG>)

# For a target made of RocksDB's own sources, which we neither lint nor hear warnings about.
function(shift_table_upstream_target target)
  target_link_libraries(${target} PRIVATE shift_table_rocksdb_internal)
  target_include_directories(${target} SYSTEM PRIVATE ${rocksdb_source}/third-party/gtest-1.8.1/fused-src)
  target_compile_options(${target} PRIVATE -w)
  set_target_properties(${target} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
endfunction()

# RocksDB's CMake build puts these in the library, and its Makefile does not.
shift_table_library_has(_ZN7rocksdb7LDBTool3Run has_tools)
if(has_tools)
  add_library(shift_table_rocksdb_tools INTERFACE)
  target_link_libraries(shift_table_rocksdb_tools INTERFACE shift_table_rocksdb_public)
else()
  set(sources db_stress_tool/db_stress_compression_manager.cc test_util/testutil.cc tools/ldb_cmd.cc
              tools/ldb_tool.cc tools/sst_dump_tool.cc utilities/blob_db/blob_dump_tool.cc)
  list(TRANSFORM sources PREPEND ${rocksdb_source}/)
  file(GLOB sources ${sources})  # Those that this version has.
  add_library(shift_table_rocksdb_tools STATIC EXCLUDE_FROM_ALL ${sources})
  target_link_libraries(shift_table_rocksdb_tools PUBLIC shift_table_rocksdb_public)
  shift_table_upstream_target(shift_table_rocksdb_tools)
  target_compile_options(shift_table_rocksdb_tools PRIVATE -O1)
endif()

if(NOT rocksdb_is_pinned AND NOT CMAKE_CROSSCOMPILING)
  file(WRITE ${PROJECT_BINARY_DIR}/rocksdb_version.cc [[
    #include <cstdio>
    #include <string>
    namespace rocksdb { std::string GetRocksVersionAsString(bool); }
    int main() { std::printf("%s", rocksdb::GetRocksVersionAsString(true).c_str()); }
  ]])
  try_run(ran linked ${PROJECT_BINARY_DIR} ${PROJECT_BINARY_DIR}/rocksdb_version.cc
          LINK_LIBRARIES ${rocksdb_library} ${rocksdb_system_libraries}
          COMPILE_OUTPUT_VARIABLE errors RUN_OUTPUT_VARIABLE library_version)
  if(NOT linked)
    message(FATAL_ERROR "A program does not link with ${rocksdb_library}:\n${errors}")
  elseif(NOT library_version STREQUAL rocksdb_version)
    message(FATAL_ERROR "${rocksdb_library} is RocksDB ${library_version}, "
                        "but ${rocksdb_source} is ${rocksdb_version}. Set "
                        "SHIFT_TABLE_ROCKSDB_SOURCE_DIR to the source tree of the library.")
  endif()
endif()
if(SHIFT_TABLE_ROCKSDB_LIBRARY)
  shift_table_compare_installed_headers()
endif()
message(STATUS "Shift-Table: RocksDB ${rocksdb_version} from ${rocksdb_library}")
