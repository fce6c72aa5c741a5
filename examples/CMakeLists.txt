# Part of our build, and also a project of its own that uses an installed Shift-Table.
cmake_minimum_required(VERSION 3.20)
project(ShiftTableExamples C CXX)

if(NOT TARGET ShiftTable::index)
  find_package(ShiftTable REQUIRED)
endif()

function(add_example name source library)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${library})
  if(COMMAND shift_table_target)  # Within our build, for its warnings and sanitizers.
    shift_table_target(${name})
  endif()
endfunction()

add_example(index_example index.cc ShiftTable::index)
if(TARGET ShiftTable::rocksdb)
  add_example(service service.cc ShiftTable::rocksdb)
  add_example(read_only read_only.cc ShiftTable::rocksdb)
  add_example(options_example options.cc ShiftTable::rocksdb)
  add_example(c_service c_service.c ShiftTable::rocksdb)
endif()
