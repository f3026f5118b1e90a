# cJSON, OpenCL's headers and zlib: the system's. Where pip builds without them, as a user with no
# root must, it unpacks the system's packages beside the build, or else downloads the first two's releases.
macro(find_dependencies)
  find_path(OPENCL_INCLUDE NAMES CL/cl.h OpenCL/cl.h)
  find_path(CJSON_INCLUDE cjson/cJSON.h)
  find_library(CJSON_LIBRARY cjson)
  find_package(ZLIB QUIET)
endmacro()
find_dependencies()

find_program(APT_GET apt-get)
if(SKBUILD AND APT_GET AND NOT (OPENCL_INCLUDE AND CJSON_INCLUDE AND CJSON_LIBRARY AND ZLIB_FOUND))
  set(unpacked ${PROJECT_BINARY_DIR}/unpacked)
  set(apt ${APT_GET} -qq -o Dir::State::Lists=${unpacked}/lists -o Dir::Cache=${unpacked})
  file(MAKE_DIRECTORY ${unpacked}/lists/partial)
  execute_process(COMMAND ${apt} update)
  execute_process(COMMAND ${apt} download libcjson-dev libcjson1 opencl-c-headers zlib1g-dev
    WORKING_DIRECTORY ${unpacked})
  file(GLOB packages ${unpacked}/*.deb)
  foreach(package IN LISTS packages)
    execute_process(COMMAND dpkg-deb --extract ${package} ${unpacked})
  endforeach()
  list(APPEND CMAKE_PREFIX_PATH ${unpacked}/usr)
  find_dependencies()
endif()

# Sets `folder` to its source, and runs none of its build files.
function(download name url package)
  if(NOT SKBUILD)
    message(FATAL_ERROR "${name} is missing; install it. Debian's package is ${package}")
  endif()
  message(STATUS "${name} is missing, so it is downloaded. With no network, install ${package}")
  include(FetchContent)
  FetchContent_Declare(${name} URL ${url} SOURCE_SUBDIR not-built)
  FetchContent_MakeAvailable(${name})
  set(folder ${${name}_SOURCE_DIR} PARENT_SCOPE)
endfunction()

if(NOT OPENCL_INCLUDE)
  download(opencl https://github.com/KhronosGroup/OpenCL-Headers/archive/v2023.02.06.tar.gz
    ocl-icd-opencl-dev)
  set(OPENCL_INCLUDE ${folder})
endif()

if(NOT CJSON_INCLUDE OR NOT CJSON_LIBRARY)
  download(cjson https://github.com/DaveGamble/cJSON/archive/v1.7.18.tar.gz libcjson-dev)
  set(CJSON_INCLUDE ${PROJECT_BINARY_DIR}/downloaded)
  configure_file(${folder}/cJSON.h ${CJSON_INCLUDE}/cjson/cJSON.h COPYONLY)
  add_library(own_cjson STATIC ${folder}/cJSON.c)
  set(CJSON_LIBRARY own_cjson)
endif()

find_package(ZLIB REQUIRED)
