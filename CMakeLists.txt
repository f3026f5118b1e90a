cmake_minimum_required(VERSION 3.18)

# The public header holds the version.
file(STRINGS include/vsph/vsph.h version REGEX "^#define VSPH_VERSION_(MAJOR|MINOR|PATCH) ")
string(REGEX MATCHALL "[0-9]+" version "${version}")
list(JOIN version . version)
project(vsph-cl VERSION ${version} LANGUAGES C
  DESCRIPTION "Free-surface SPH solver with a variational integrator, on OpenCL")

option(VSPH_TESTS "Build the tests, which need cmocka" OFF)
option(VSPH_MPI "Build the module for several ranks, if MPI is found" ON)
option(VSPH_WERROR "Treat compiler warnings as errors" OFF)
option(VSPH_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
include(GNUInstallDirs)

find_package(OpenMP REQUIRED)
find_package(Threads REQUIRED)
include(tools/cmake/dependencies.cmake)

add_compile_options(-Wall -Wextra -Wshadow -fno-math-errno $<$<BOOL:${VSPH_WERROR}>:-Werror>)
if(VSPH_SANITIZE)
  add_compile_options(-g -O1 -fno-omit-frame-pointer -fsanitize=address,undefined,float-cast-overflow
                      -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

function(embed name folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/${folder}/*")
  set(script "${PROJECT_SOURCE_DIR}/tools/cmake/embed.cmake")
  add_custom_command(OUTPUT ${name}.c DEPENDS ${sources} "${script}" VERBATIM
    COMMAND ${CMAKE_COMMAND} -DNAME=${name} -DOUTPUT=${name}.c
            "-DFOLDER=${PROJECT_SOURCE_DIR}/${folder}" "-DINPUTS=${ARGN}" -P "${script}")
  target_sources(vsph_core PRIVATE "${PROJECT_BINARY_DIR}/${name}.c")
endfunction()

# The library's objects, which the tests link directly to reach what it does not export.
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS host/*.c)
file(GLOB cli_sources CONFIGURE_DEPENDS host/cli/*.c)
list(FILTER library_sources EXCLUDE REGEX "/host/(cli|mpi)/[^/]*$")
add_library(vsph_core OBJECT ${library_sources})
target_include_directories(vsph_core PUBLIC include host kernels)
target_include_directories(vsph_core SYSTEM PUBLIC ${CJSON_INCLUDE} ${OPENCL_INCLUDE} ${ZLIB_INCLUDE})
target_compile_definitions(vsph_core PUBLIC _GNU_SOURCE VSPH_VERSION="${PROJECT_VERSION}")
target_link_libraries(vsph_core PUBLIC
  OpenMP::OpenMP_C Threads::Threads ${ZLIB_LIBRARY} ${CJSON_LIBRARY} ${CMAKE_DL_LIBS} m)
file(GLOB kernel_files CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}/kernels" kernels/*/*.cl)
embed(kernel_source kernels ${kernel_files})
embed(layout_source kernels io/sizes.cl)
embed(report_page host/report page.html)
embed(report_style host/report style.css)
embed(report_script host/report plot.js unpack.js section.js webgl.js overlay.js flow.js page.js)

add_library(vsph SHARED)
target_link_libraries(vsph PRIVATE vsph_core)
target_include_directories(vsph PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(vsph PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 1)

# The program carries the library inside it, so that it runs from wherever it is copied to.
add_executable(vsph-cl ${cli_sources})
target_link_libraries(vsph-cl PRIVATE vsph_core)
file(RELATIVE_PATH module_folder "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}/vsph-cl")
target_compile_definitions(vsph-cl PRIVATE VSPH_MODULE_FOLDER="${module_folder}")

# What tools/bundle ships beside the program. It is not installed.
file(GLOB measure_sources CONFIGURE_DEPENDS tools/measure/*.c)
add_executable(vsph-measure EXCLUDE_FROM_ALL ${measure_sources})
target_link_libraries(vsph-measure PRIVATE vsph_core)

if(VSPH_MPI)
  find_package(MPI QUIET COMPONENTS C)
endif()
if(VSPH_MPI AND MPI_C_FOUND)
  add_library(vsph-mpi MODULE host/mpi/module.c)
  set_target_properties(vsph-mpi PROPERTIES PREFIX "")
  target_include_directories(vsph-mpi PRIVATE include)
  target_link_libraries(vsph-mpi PRIVATE MPI::MPI_C)
  add_dependencies(vsph-cl vsph-mpi)
endif()

if(SKBUILD)
  include(tools/cmake/wheel.cmake)
else()
  include(tools/cmake/install.cmake)
endif()
if(VSPH_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
