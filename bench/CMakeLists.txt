# The tests use these keys too.
file(GLOB sources CONFIGURE_DEPENDS keys/*.cc)
add_library(shift_table_key_sets STATIC ${sources})
shift_table_target(shift_table_key_sets)
target_link_libraries(shift_table_key_sets PUBLIC absl::statusor absl::strings)

if(NOT SHIFT_TABLE_BUILD_BENCHMARKS)
  return()
endif()
shift_table_require(benchmark libbenchmark-dev)

add_library(shift_table_harness STATIC harness.cc)
shift_table_target(shift_table_harness)
target_link_libraries(shift_table_harness PUBLIC shift_table_key_sets shift_table_index
                      benchmark::benchmark)

file(GLOB sources CONFIGURE_DEPENDS array/*.cc)
add_executable(index_benchmark ${sources})
shift_table_target(index_benchmark)
target_link_libraries(index_benchmark PRIVATE shift_table_harness absl::btree Threads::Threads)

if(SHIFT_TABLE_WITH_ROCKSDB)
  file(GLOB sources CONFIGURE_DEPENDS database/*.cc)
  list(FILTER sources EXCLUDE REGEX "/upstream_tools.cc$")
  add_executable(db_benchmark ${sources})
  set_target_properties(db_benchmark PROPERTIES UNITY_BUILD ${SHIFT_TABLE_UNITY_BUILD}
                        UNITY_BUILD_BATCH_SIZE 0)
  shift_table_target(db_benchmark)
  target_compile_options(db_benchmark PRIVATE -O2)
  target_link_libraries(db_benchmark PRIVATE shift_table_harness shift_table_measure)
  add_executable(filter_benchmark filter/filter_benchmark.cc filter/empty_ranges.cc)
  shift_table_target(filter_benchmark)
  target_link_libraries(filter_benchmark PRIVATE shift_table_key_sets shift_table_rocksdb absl::str_format)
  include(database/UpstreamTools.cmake)
endif()
