# Writes OUTPUT: a C array named NAME that holds the files in INPUTS, one after another.
set(text "")
foreach(input IN LISTS INPUTS)
  file(READ "${input}" content)
  get_filename_component(name "${input}" NAME)
  if(name MATCHES "\\.(cl|h)$") # so that a driver's build log names the file
    string(APPEND text "#line 1 \"${name}\"\n")
  endif()
  string(APPEND text "${content}")
endforeach()
string(HEX "${text}" hex)
string(REGEX REPLACE "(................................)" "\\1\n" hex "${hex}")
string(REGEX REPLACE "([0-9a-f][0-9a-f])" "0x\\1," bytes "${hex}")
file(WRITE "${OUTPUT}" "const unsigned char ${NAME}[] = {\n${bytes}0};\n")
