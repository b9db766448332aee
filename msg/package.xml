<?xml version="1.0"?>
<!-- rosidl needs a manifest of its own. colcon and rosdep stop at the one above, which lists these dependencies too. -->
<package format="3">
  <name>tpswap_msgs</name>
  <version>0.1.0</version>
  <description>The messages, services and actions of tpswap_ros, which builds and installs them.</description>
  <maintainer email="maintainers@example.org">tpswap_ros maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>rosidl_default_generators</buildtool_depend>
  <depend>action_msgs</depend>
  <exec_depend>rosidl_default_runtime</exec_depend>
  <member_of_group>rosidl_interface_packages</member_of_group>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
