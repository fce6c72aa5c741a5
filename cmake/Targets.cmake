# What all of our targets have in common.

# Finds a package, or names the one to install.
macro(shift_table_require package debian_package)
  if(NOT ${package}_FOUND AND NOT TARGET ${package}::base)
    find_package(${package} CONFIG QUIET)
    if(NOT ${package}_FOUND)
      message(FATAL_ERROR "${package} is not installed. On Debian it is ${debian_package}.")
    endif()
  endif()
endmacro()

function(shift_table_target target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow
                         $<$<BOOL:${SHIFT_TABLE_WERROR}>:-Werror>)
  # A service that sets no build type still wants a fast plugin.
  if(NOT CMAKE_BUILD_TYPE)
    target_compile_options(${target} PRIVATE -O2)
  endif()
  if(SHIFT_TABLE_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=${SHIFT_TABLE_SANITIZE}
                           -fno-sanitize-recover=all -fno-omit-frame-pointer)
    target_link_options(${target} PUBLIC -fsanitize=${SHIFT_TABLE_SANITIZE})
  endif()
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  # Lets the compiler inline and call our own functions directly in spite of that.
  target_compile_options(${target} PRIVATE -fno-semantic-interposition)
endfunction()
