# For the shared libraries that users copy to other machines.

# Sets `result` to the further arguments, with a position-independent archive in place of each that
# names a library which third_party/static_library.sh can build. `user` is for the warning if it cannot.
function(shift_table_prefer_archives user result)
  set(libraries "")
  foreach(library ${ARGN})
    if(SHIFT_TABLE_SELF_CONTAINED AND library MATCHES "^(absl|bz2|lz4|snappy|z|zstd)$")
      execute_process(
        COMMAND ${CMAKE_COMMAND} -E env CC=${CMAKE_C_COMPILER} CXX=${CMAKE_CXX_COMPILER}
                ${PROJECT_SOURCE_DIR}/third_party/static_library.sh ${library}
        OUTPUT_VARIABLE archive OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed)
      if(NOT failed)
        get_filename_component(directory ${archive} DIRECTORY)
        install(FILES ${directory}/copyright DESTINATION ${CMAKE_INSTALL_DOCDIR}/lib${library})
        set(library ${archive})
      else()
        message(WARNING "${user} will need the shared lib${library}; the cause is above. "
                        "-DSHIFT_TABLE_SELF_CONTAINED=OFF accepts that.")
      endif()
    endif()
    list(APPEND libraries ${library})
  endforeach()
  set(${result} ${libraries} PARENT_SCOPE)
endfunction()

# Links `target` with the index library and Abseil, of which it exports nothing.
function(shift_table_link_index_within target user)
  set(abseil absl)
  # Any other Abseil than Debian's is linked as it is.
  if(absl_DIR MATCHES "^(/usr)?/lib/[^/]+/cmake/")
    shift_table_prefer_archives(${user} abseil absl)
  endif()
  if(abseil STREQUAL absl)
    target_link_libraries(${target} PRIVATE shift_table_index)
  else()
    add_dependencies(${target} shift_table_index)
    target_link_libraries(${target} PRIVATE $<TARGET_FILE:shift_table_index> ${abseil})
    target_link_options(${target} PRIVATE -Wl,--exclude-libs,libabsl.a)
  endif()
endfunction()
