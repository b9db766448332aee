<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS for a simulated fleet: UDP on 127.0.0.1 only, and no multicast. -->
<dds xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <profiles>
    <transport_descriptors>
      <!-- No shared memory: a killed process would leave its segments behind. -->
      <transport_descriptor>
        <transport_id>loopback</transport_id>
        <type>UDPv4</type>
        <!-- All robots speak at once. The system may grant less. -->
        <receiveBufferSize>4194304</receiveBufferSize>
        <maxInitialPeersRange>120</maxInitialPeersRange>
        <interfaceWhiteList>
          <address>127.0.0.1</address>
        </interfaceWhiteList>
      </transport_descriptor>
    </transport_descriptors>
    <participant profile_name="loopback" is_default_profile="true">
      <rtps>
        <userTransports>
          <transport_id>loopback</transport_id>
        </userTransports>
        <useBuiltinTransports>false</useBuiltinTransports>
        <builtin>
          <!-- Naming a unicast locator is what turns the multicast one off. -->
          <metatrafficUnicastLocatorList>
            <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
          </metatrafficUnicastLocatorList>
          <initialPeersList>
            <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
          </initialPeersList>
          <mutation_tries>250</mutation_tries>
        </builtin>
        <!-- Fast DDS 3 fetches each unknown type from another process, and matches none of its
             endpoints until then. Among dozens of processes, that can starve a start for good. -->
        <propertiesPolicy>
          <properties>
            <property><name>fastdds.type_propagation</name><value>disabled</value></property>
          </properties>
        </propertiesPolicy>
      </rtps>
    </participant>
  </profiles>
</dds>
