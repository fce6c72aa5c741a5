shift_table_require(GTest "libgtest-dev and libgmock-dev")
include(GoogleTest)

function(shift_table_tests name)
  add_executable(${name} ${ARGN})
  shift_table_target(${name})
  target_link_libraries(${name} PRIVATE shift_table_index shift_table_key_sets GTest::gmock GTest::gtest_main)
  # Tests take far longer to compile than to run.
  target_compile_options(${name} PRIVATE -O0 -Wno-dangling-else)
  set_target_properties(${name} PROPERTIES UNITY_BUILD ${SHIFT_TABLE_UNITY_BUILD} UNITY_BUILD_BATCH_SIZE 7)
  gtest_discover_tests(${name} NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 1200)
endfunction()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS index/*.cc bench/*.cc)
shift_table_tests(index_tests ${sources})
target_compile_options(index_tests PRIVATE -O1)
target_compile_definitions(index_tests PRIVATE SHIFT_TABLE_SAVED_INDEXES="${CMAKE_CURRENT_SOURCE_DIR}/index/saved")

if(NOT SHIFT_TABLE_WITH_ROCKSDB)
  return()
endif()

add_executable(stock_tools support/stock_tools.cc)
shift_table_target(stock_tools)
target_link_libraries(stock_tools PRIVATE shift_table_rocksdb_tools)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS sstable_ext/*.cc engine/*.cc)
list(FILTER sources EXCLUDE REGEX "/sstable_ext/costs/[^/]*$")
shift_table_tests(plugin_tests support/twins.cc ${sources})
file(GLOB sources CONFIGURE_DEPENDS sstable_ext/costs/*.cc)
shift_table_tests(cost_tests support/twins.cc support/caches.cc support/metered_db.cc
                  support/cost_twins.cc support/fixed_identity.cc ${sources})
if(NOT SHIFT_TABLE_SANITIZE)
  target_sources(cost_tests PRIVATE support/steady_malloc.cc)
  set_source_files_properties(support/steady_malloc.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endif()
foreach(name plugin_tests cost_tests)
  target_link_libraries(${name} PRIVATE shift_table_rocksdb shift_table_rocksdb_internal)
endforeach()
target_link_libraries(plugin_tests PRIVATE shift_table_commands)
target_compile_definitions(plugin_tests PRIVATE
  SHIFT_TABLE_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data"
  SHIFT_TABLE_STOCK_TOOLS="$<TARGET_FILE:stock_tools>"
  SHIFT_TABLE_TOOL="$<TARGET_FILE:shift-table>")
add_dependencies(plugin_tests stock_tools shift-table)

if(TARGET ShiftTable::everywhere)
  add_subdirectory(hosts)
endif()

# With SHIFT_TABLE_SANITIZE=fuzzer-no-link,... these are libFuzzer programs. Otherwise they replay
# the saved inputs.
foreach(name model block range_filter)
  add_executable(${name}_fuzzer fuzz/${name}_fuzzer.cc)
  shift_table_target(${name}_fuzzer)
  target_link_libraries(${name}_fuzzer PRIVATE shift_table_rocksdb shift_table_rocksdb_internal)
  if(SHIFT_TABLE_SANITIZE MATCHES fuzzer)
    target_link_options(${name}_fuzzer PRIVATE -fsanitize=fuzzer)
  else()
    target_sources(${name}_fuzzer PRIVATE fuzz/replay.cc)
    add_test(NAME fuzz.${name} COMMAND ${name}_fuzzer ${CMAKE_CURRENT_SOURCE_DIR}/fuzz/${name}_inputs)
  endif()
endforeach()

if(SHIFT_TABLE_BUILD_BENCHMARKS)
  add_test(NAME db_stress COMMAND ${PROJECT_SOURCE_DIR}/scripts/stress.sh --seconds 30 --seed 1
           --binary $<TARGET_FILE:db_stress>)
  add_test(NAME db_bench COMMAND ${PROJECT_SOURCE_DIR}/bench/compare_db_bench.sh --keys 20000
           --rounds 1 --binary $<TARGET_FILE:db_bench>)
  add_test(NAME db_benchmark COMMAND db_benchmark --keys=100000 --rounds=1 --turn_ms=1
           "--benchmark_filter=^(service_(cached|tenth)|kvrocks_cached|ablation/get|files/open|keys_tikv/seek|load|memtable_service)/")
  add_test(NAME filter_benchmark COMMAND filter_benchmark 3000)
  add_test(NAME index_benchmark COMMAND index_benchmark --keys=20000 --rounds=1 --benchmark_filter=/logn/)
endif()
# Tests with the label "long" are left to `scripts/test.sh --long`.
if(NOT SHIFT_TABLE_SANITIZE AND rocksdb_is_pinned)
  add_test(NAME memtable_model COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/engine/memtable/check_model.sh)
  set_tests_properties(memtable_model PROPERTIES LABELS long)
  foreach(name plugin cost)
    add_test(NAME more_seeds.${name} COMMAND ${name}_tests --gtest_filter=*DifferentialTest.*)
    set_tests_properties(more_seeds.${name} PROPERTIES TIMEOUT 3600 LABELS long
                         ENVIRONMENT "SHIFT_TABLE_SEED=101;SHIFT_TABLE_SEEDS=200")
  endforeach()
  # The last that is left out counts filters that stock asks about keys outside their files.
  add_test(NAME tables_across_tree COMMAND plugin_tests
           --gtest_filter=-*Differential*:RandomWalks*:*Advise*:*Tool*:EntryTree*:*.EveryKindOfFilterCounts*)
  set_tests_properties(tables_across_tree PROPERTIES LABELS long ENVIRONMENT SHIFT_TABLE_ACROSS_TREE=1)
  add_test(NAME packaging COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/packaging.sh ${PROJECT_BINARY_DIR})
  set_tests_properties(packaging PROPERTIES TIMEOUT 1800 LABELS long)
endif()
