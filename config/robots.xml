<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS for the nodes of a real fleet. They read it unless they are given another profile. -->
<dds xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <profiles>
    <participant profile_name="robots" is_default_profile="true">
      <rtps>
        <!-- By default a process is forgotten after 20 s of silence. If only one of two forgets the
             other, they may never match their topics again. The fleet notices silence by itself. -->
        <builtin>
          <discovery_config>
            <leaseDuration><sec>3600</sec></leaseDuration>
          </discovery_config>
        </builtin>
        <!-- Fast DDS 3's type lookup is of no use to a fleet, and can starve a large one's start. -->
        <propertiesPolicy>
          <properties>
            <property><name>fastdds.type_propagation</name><value>disabled</value></property>
          </properties>
        </propertiesPolicy>
      </rtps>
    </participant>
  </profiles>
</dds>
