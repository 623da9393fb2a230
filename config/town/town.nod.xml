<nodes>
    <node id="south" x="140" y="0" type="priority"/>
    <node id="west" x="0" y="120" type="traffic_light"/>
    <node id="market" x="140" y="120" type="traffic_light"/>
    <node id="east" x="280" y="120" type="priority_stop"/>
    <node id="school" x="210" y="120" type="priority"/>
    <node id="circle_south" x="140" y="222" type="priority"/>
    <node id="circle_east" x="158" y="240" type="priority"/>
    <node id="circle_west" x="122" y="240" type="priority"/>
    <node id="gate" x="-110" y="120" type="priority"/>
</nodes>
