# Generates and packages the interfaces of the project that includes this file. That project first
# lists, in `used_packages`, the packages whose messages its own contain.

option(TPSWAP_PYTHON_ONLY "Leave out the C++ type supports, which take half of the build" OFF)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
foreach(package IN LISTS used_packages)
  find_package(${package} REQUIRED)
endforeach()

# The ROS wheels' targets name include folders of the machine that built them, which CMake refuses.
find_package(service_msgs QUIET)  # Humble has none.
get_directory_property(imported IMPORTED_TARGETS)
foreach(target IN LISTS imported)
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  if(folders AND target MATCHES "__rosidl_generator_py$")
    foreach(folder IN LISTS folders)
      if(IS_ABSOLUTE "${folder}" AND NOT EXISTS "${folder}")
        list(REMOVE_ITEM folders "${folder}")
      endif()
    endforeach()
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
  endif()
endforeach()

if(TPSWAP_PYTHON_ONLY)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^[a-z_]+_cpp:")
endif()

# pip sets no LD_LIBRARY_PATH, so the module in lib/python3.x/site-packages must find lib/ itself.
set(CMAKE_INSTALL_RPATH "$ORIGIN" "$ORIGIN/../../..")

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${used_packages})

# For the same reason it loads the type supports that ROS would later look up by name alone.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  set(bindings ${PROJECT_NAME}__rosidl_generator_py)
  target_link_options(${bindings} PRIVATE "LINKER:--no-as-needed")
  foreach(support fastrtps_c introspection_c)
    set(library ${PROJECT_NAME}__rosidl_typesupport_${support})
    if(TARGET ${library})
      set_property(TARGET ${bindings} APPEND PROPERTY LINK_LIBRARIES ${library})
    endif()
  endforeach()
endif()

# Each file of this library reads Fast CDR's headers, which costs more than its own code.
if(TPSWAP_PYTHON_ONLY)
  set_target_properties(${PROJECT_NAME}__rosidl_typesupport_fastrtps_c PROPERTIES
    UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 20)
endif()

ament_export_dependencies(rosidl_default_runtime ${used_packages})
ament_package()
