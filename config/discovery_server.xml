<?xml version="1.0" encoding="UTF-8"?>
<!-- Makes a Fast DDS process a discovery server. `tpswap discovery` puts in its port and its id. -->
<dds xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <profiles>
    <participant profile_name="discovery_server" is_default_profile="true">
      <rtps>
        <!-- Before Fast DDS 3, clients know a server by this. The third byte is its id. -->
        <prefix>44.53.00.5f.45.50.52.4f.53.49.4d.41</prefix>
        <builtin>
          <discovery_config>
            <discoveryProtocol>SERVER</discoveryProtocol>
          </discovery_config>
          <metatrafficUnicastLocatorList>
            <locator><udpv4><address>0.0.0.0</address><port>11811</port></udpv4></locator>
          </metatrafficUnicastLocatorList>
        </builtin>
      </rtps>
    </participant>
  </profiles>
</dds>
