# cJSON, zlib and OpenCL's headers: the system's. Where one is missing or too old and pip is building,
# as it does for a user with no root, its makers' release is downloaded and compiled in.
include(FetchContent)

set(LEAST_CJSON 1.7.13) # for cJSON_GetNumberValue, and for adding to tell of a failure
set(LEAST_ZLIB 1.2.9) # for crc32_z
set(LEAST_OPENCL 1.2)

# Sets `version` from the numbers in the header's lines that match, or to 0 if there is no header.
function(read_version header pattern)
  set(version 0 PARENT_SCOPE)
  if(EXISTS "${header}")
    file(STRINGS "${header}" lines REGEX "${pattern}")
    string(REGEX MATCHALL "[0-9]+" numbers "${lines}")
    list(JOIN numbers . joined)
    set(version "${joined}" PARENT_SCOPE)
  endif()
endfunction()

# Sets `folder` to its source, and runs none of its build files.
function(download name least package url sha256)
  set(lack "${name} ${least} or later is needed, and was not found")
  if(NOT SKBUILD)
    message(FATAL_ERROR "${lack}; install it. Debian's package is ${package}")
  endif()
  message(STATUS "${lack}, so it is downloaded. With no network, install ${package}")
  string(TOLOWER ${name} name)
  FetchContent_Declare(${name} URL ${url} URL_HASH SHA256=${sha256} SOURCE_SUBDIR not-built)
  FetchContent_MakeAvailable(${name})
  set(folder ${${name}_SOURCE_DIR} PARENT_SCOPE)
endfunction()

# Headers of OpenCL 1.2 are the first to declare clEnqueueFillBuffer.
find_path(OPENCL_INCLUDE CL/cl.h)
if(OPENCL_INCLUDE)
  file(STRINGS ${OPENCL_INCLUDE}/CL/cl.h is_recent REGEX clEnqueueFillBuffer)
endif()
if(NOT is_recent)
  download(OpenCL ${LEAST_OPENCL} ocl-icd-opencl-dev
    https://github.com/KhronosGroup/OpenCL-Headers/archive/v2023.02.06.tar.gz
    464d1b04a5e185739065b2d86e4cebf02c154c416d63e6067a5060d7c053c79a)
  set(OPENCL_INCLUDE ${folder})
endif()

find_path(CJSON_INCLUDE cjson/cJSON.h)
find_library(CJSON_LIBRARY cjson)
set(CJSON_LICENCE ${CJSON_INCLUDE}/../share/doc/libcjson1/copyright)
read_version(${CJSON_INCLUDE}/cjson/cJSON.h "^#define CJSON_VERSION_(MAJOR|MINOR|PATCH) ")
if(NOT CJSON_LIBRARY OR version VERSION_LESS LEAST_CJSON)
  download(cJSON ${LEAST_CJSON} libcjson-dev
    https://github.com/DaveGamble/cJSON/archive/v1.7.18.tar.gz
    3aa806844a03442c00769b83e99970be70fbef03735ff898f4811dd03b9f5ee5)
  set(CJSON_INCLUDE ${PROJECT_BINARY_DIR}/downloaded)
  configure_file(${folder}/cJSON.h ${CJSON_INCLUDE}/cjson/cJSON.h COPYONLY)
  add_library(own_cjson STATIC ${folder}/cJSON.c)
  set(CJSON_LIBRARY own_cjson)
  set(CJSON_LICENCE ${folder}/LICENSE)
endif()

find_path(ZLIB_INCLUDE zlib.h)
find_library(ZLIB_LIBRARY z)
read_version(${ZLIB_INCLUDE}/zlib.h "^#define ZLIB_VERSION ")
if(NOT ZLIB_LIBRARY OR version VERSION_LESS LEAST_ZLIB)
  download(zlib ${LEAST_ZLIB} zlib1g-dev
    https://github.com/madler/zlib/archive/v1.3.1.tar.gz
    17e88863f3600672ab49182f217281b6fc4d3c762bde361935e436a95214d05c)
  set(ZLIB_INCLUDE ${folder})
  add_library(own_zlib STATIC ${folder}/crc32.c) # checksums are all that is used of it
  set(ZLIB_LIBRARY own_zlib)
endif()
