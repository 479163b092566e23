# spde_add_plugin(NAME SOURCE...) builds NAME.so, which exports spde_plugin_entry and nothing else.
function(spde_add_plugin name)
  add_library(${name} MODULE ${ARGN})
  target_link_libraries(${name} PRIVATE spde::sdk)
  target_link_options(${name} PRIVATE
    "LINKER:--gc-sections" "LINKER:--version-script=${CMAKE_CURRENT_FUNCTION_LIST_DIR}/plugin.map")
  # A sanitizer's runtime lives in the host, so its symbols must be left open.
  if(NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
    target_link_options(${name} PRIVATE "LINKER:-z,defs")
  endif()
  set_target_properties(${name} PROPERTIES
    PREFIX "" C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden)
endfunction()
