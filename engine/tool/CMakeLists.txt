# The benchmarks time reads in the same way.
add_library(shift_table_measure STATIC measure.cc)
shift_table_target(shift_table_measure)
target_link_libraries(shift_table_measure PUBLIC shift_table_rocksdb)
