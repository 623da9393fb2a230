<?xml version="1.0" encoding="UTF-8"?>
<!-- Turns off Fast DDS 3's lookup of remote types. docs/integration.md says why. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="no_type_lookup" is_default_profile="true">
    <rtps>
      <propertiesPolicy>
        <properties>
          <property>
            <name>fastdds.type_propagation</name>
            <value>registration_only</value>
          </property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
</profiles>
