# Defines shift_table_NAME, also known as ShiftTable::NAME: the plugin, and any further sources.
function(shift_table_plugin_library name)
  set(target shift_table_${name})
  file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/engine/*.cc)
  add_library(${target} STATIC ${ARGN} ${sources} $<TARGET_OBJECTS:shift_table_sstable_ext>)
  add_library(ShiftTable::${name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
  shift_table_target(${target})
  target_include_directories(${target} PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/engine/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(${target} PUBLIC
    shift_table_index
    $<BUILD_INTERFACE:shift_table_rocksdb_public>
    $<INSTALL_INTERFACE:ShiftTable::bundled_rocksdb>)
endfunction()

shift_table_plugin_library(rocksdb)
# Keeps the registration in programs that only ever name the plugin in an option string.
target_link_options(shift_table_rocksdb INTERFACE
                    "LINKER:-u,$<$<PLATFORM_ID:Darwin>:_>shift_table_register")

include(${PROJECT_SOURCE_DIR}/cmake/StaticLibraries.cmake)
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  add_subdirectory(everywhere)
endif()
if(SHIFT_TABLE_WITH_JAVA)
  add_subdirectory(java)
endif()
add_subdirectory(tool)
