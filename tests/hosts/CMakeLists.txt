# Programs that know nothing of the plugin, as they are and linked with ShiftTable::everywhere.
foreach(source host.cc c_host.c ways_host.cc)
  get_filename_component(name ${source} NAME_WE)
  add_executable(stock_${name} ${source})
  target_link_libraries(stock_${name} PRIVATE shift_table_rocksdb_public)
  add_executable(linked_${name} ${source})
  target_link_libraries(linked_${name} PRIVATE ShiftTable::everywhere)
  foreach(target stock_${name} linked_${name})
    shift_table_target(${target})
    set_target_properties(${target} PROPERTIES LINKER_LANGUAGE CXX)
    # Keeps libstdc++ in a C program. A librocksdb.so that brings jemalloc would otherwise take
    # operator new from that, and malloc_usable_size from the C library.
    target_link_options(${target} PRIVATE -Wl,--no-as-needed)
  endforeach()
  set(check check.sh)
  if(name STREQUAL ways_host)
    set(check check_ways.sh)
    # BlobDB's header is not among the public ones.
    target_include_directories(stock_${name} SYSTEM PRIVATE ${rocksdb_source})
    target_include_directories(linked_${name} SYSTEM PRIVATE ${rocksdb_source})
  endif()
  add_test(NAME everywhere.${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/${check}
           $<TARGET_FILE:stock_${name}> $<TARGET_FILE:linked_${name}>)
endforeach()

add_executable(late_loader late_loader.c)
shift_table_target(late_loader)
target_link_libraries(late_loader PRIVATE ${CMAKE_DL_LIBS})

# A host that is a shared library, as a Python or JNI module is.
if(rocksdb_flavour STREQUAL pic)
  add_library(linked_module MODULE host.cc)
  shift_table_target(linked_module)
  target_link_libraries(linked_module PRIVATE ShiftTable::everywhere)
  add_test(NAME everywhere.module COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check.sh $<TARGET_FILE:stock_host>
           $<TARGET_FILE:late_loader> $<TARGET_FILE:linked_module>)
endif()
