find_path(CMOCKA_INCLUDE cmocka.h REQUIRED)
find_library(CMOCKA_LIBRARY cmocka REQUIRED)

# The longest first, so that they overlap.
foreach(name step search growth memory library writers driving catenary text geometry faces beds fuzz)
  add_executable(test_${name} unit/test_${name}.c)
  target_include_directories(test_${name} PRIVATE support ${CMOCKA_INCLUDE})
  target_link_libraries(test_${name} PRIVATE vsph_core ${CMOCKA_LIBRARY})
  add_test(NAME ${name} COMMAND test_${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600)
endforeach()
target_sources(test_fuzz PRIVATE unit/fuzz_readers.c)
target_sources(test_growth PRIVATE support/thread_ranks.c)
target_sources(test_step PRIVATE support/thread_ranks.c)
target_sources(test_driving PRIVATE support/thread_ranks.c)
target_sources(test_writers PRIVATE support/thread_ranks.c)
target_compile_definitions(test_memory PRIVATE VSPH_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_link_options(test_memory PRIVATE LINKER:--wrap=calloc,--wrap=realloc,--wrap=fsync)

add_library(strict_driver MODULE support/strict_driver.c)
set_target_properties(strict_driver PROPERTIES PREFIX "" C_VISIBILITY_PRESET default)
target_compile_definitions(strict_driver PRIVATE _GNU_SOURCE)
target_include_directories(strict_driver PRIVATE ${OPENCL_INCLUDE})

# Built here too, so that the compiler's warnings and clang-tidy see it.
add_executable(example ../docs/example/dam_break.c)
target_link_libraries(example PRIVATE vsph)

if(CMAKE_C_FLAGS MATCHES "fuzzer-no-link")
  add_executable(fuzz unit/fuzz_readers.c)
  target_link_libraries(fuzz PRIVATE vsph_core)
  target_link_options(fuzz PRIVATE -fsanitize=fuzzer)
endif()
