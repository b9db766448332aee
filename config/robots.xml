<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS 3 (Kilted) for real robots: no type lookup between processes, which a fleet does not
     need, and whose traffic can starve the start of a large one. -->
<dds xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <profiles>
    <participant profile_name="robots" is_default_profile="true">
      <rtps>
        <propertiesPolicy>
          <properties>
            <property><name>fastdds.type_propagation</name><value>disabled</value></property>
          </properties>
        </propertiesPolicy>
      </rtps>
    </participant>
  </profiles>
</dds>
