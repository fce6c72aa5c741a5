# cmake --install, find_package, pkg-config and CPack. What is installed refers only to itself and
# to the system's libraries, so it can be moved.

include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/ShiftTable)
file(RELATIVE_PATH pc_to_prefix /${CMAKE_INSTALL_LIBDIR}/pkgconfig /)

function(shift_table_install_component target component)
  install(TARGETS ${target} EXPORT ${component})
  install(EXPORT ${component} NAMESPACE ShiftTable:: DESTINATION ${package_dir} FILE ${component}.cmake)
endfunction()

function(shift_table_install_pc pc_name pc_requires pc_cflags pc_libs)
  configure_file(cmake/shift_table.pc.in ${pc_name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${pc_name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

shift_table_install_component(shift_table_index index)
install(DIRECTORY index/include/ TYPE INCLUDE)
install(FILES LICENSE README.md TYPE DOC)
shift_table_install_pc(shift_table_index "absl_statusor absl_str_format" "" "-lshift_table_index -pthread")

if(SHIFT_TABLE_WITH_ROCKSDB)
  shift_table_install_component(shift_table_rocksdb rocksdb)
  install(DIRECTORY engine/include/ TYPE INCLUDE)
  install(TARGETS shift-table)

  # The plugin fits only the RocksDB that it was compiled for, so that goes with it, in directories
  # where it cannot shadow another. A shared library stays where its soname will be looked for.
  set(bundled_include ${CMAKE_INSTALL_INCLUDEDIR}/shift_table/bundled)
  install(DIRECTORY ${rocksdb_source}/include/rocksdb DESTINATION ${bundled_include})
  install(FILES ${rocksdb_source}/LICENSE.Apache ${rocksdb_source}/LICENSE.leveldb
          DESTINATION ${CMAKE_INSTALL_DOCDIR}/rocksdb)
  if(rocksdb_is_static)
    install(FILES ${rocksdb_library} DESTINATION ${CMAKE_INSTALL_LIBDIR}/shift_table RENAME librocksdb.a)
    set(bundled_library "\${prefix}/${CMAKE_INSTALL_LIBDIR}/shift_table/librocksdb.a")
  else()
    set(bundled_library ${rocksdb_library})
  endif()

  set(rtti_flag "")
  if(NOT rocksdb_has_rtti)
    set(rtti_flag -fno-rtti)
  endif()

  set(libraries ${rocksdb_system_libraries})
  list(REMOVE_ITEM libraries Threads::Threads)
  list(TRANSFORM libraries PREPEND -l REGEX "^[^/]")
  if(rocksdb_library_dir AND NOT rocksdb_library_dir IN_LIST CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES)
    list(APPEND libraries -Wl,-rpath,${rocksdb_library_dir})
    set_target_properties(shift-table PROPERTIES INSTALL_RPATH ${rocksdb_library_dir})
  endif()
  list(JOIN libraries " " libraries)
  set(cflags "-I\${prefix}/${bundled_include}")
  set(libraries "-lshift_table_index ${bundled_library} ${libraries} -lstdc++ -lm")
  shift_table_install_pc(shift_table shift_table_index ${cflags}
                         "-Wl,-u,shift_table_register -lshift_table_rocksdb ${libraries}")

  if(TARGET shift_table_everywhere)
    install(TARGETS shift_table_everywhere EXPORT rocksdb)
    get_target_property(link_option shift_table_everywhere INTERFACE_LINK_OPTIONS)
    shift_table_install_pc(shift_table_everywhere shift_table_index ${cflags}
                           "${link_option} -lshift_table_everywhere ${libraries}")
  endif()
  if(TARGET shift_table_java)
    install(TARGETS shift_table_java DESTINATION ${CMAKE_INSTALL_LIBDIR}/shift_table/java)
  endif()
  if(TARGET shift_table_preload)
    install(TARGETS shift_table_preload DESTINATION ${CMAKE_INSTALL_LIBDIR})
    install(TARGETS shift_table_loaded DESTINATION ${CMAKE_INSTALL_LIBDIR}/shift_table)
  endif()
endif()

configure_package_config_file(cmake/ShiftTableConfig.cmake.in ShiftTableConfig.cmake
                              INSTALL_DESTINATION ${package_dir})
# A later release keeps every program working.
write_basic_package_version_file(ShiftTableConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/ShiftTableConfig.cmake
              ${PROJECT_BINARY_DIR}/ShiftTableConfigVersion.cmake DESTINATION ${package_dir})

set(CPACK_GENERATOR TGZ)
set(CPACK_PACKAGE_FILE_NAME shift-table-${PROJECT_VERSION}-${CMAKE_SYSTEM_PROCESSOR})
include(CPack)
