# What the Python package carries beside its modules. A wheel holds no symbolic links.
set(folder vsph/native)
set_property(TARGET vsph PROPERTY VERSION)
set_property(TARGET vsph PROPERTY SOVERSION)
set_target_properties(vsph vsph-cl PROPERTIES INSTALL_RPATH "$ORIGIN")
install(TARGETS vsph vsph-cl DESTINATION ${folder})
install(DIRECTORY scenes DESTINATION ${folder})
install(FILES docs/scene.schema.json DESTINATION ${folder})
if(TARGET vsph-mpi)
  install(TARGETS vsph-mpi DESTINATION ${folder})
endif()

# Few machines have cJSON, so a shared one goes along, under the name that the loader asks for. One
# that was downloaded is linked in.
if(CJSON_LIBRARY MATCHES "\\.so$")
  get_filename_component(cjson "${CJSON_LIBRARY}" REALPATH)
  install(FILES ${cjson} DESTINATION ${folder} RENAME libcjson.so.1)
endif()
install(FILES ${CJSON_LICENCE} DESTINATION ${folder} RENAME cjson-licence.txt OPTIONAL)
