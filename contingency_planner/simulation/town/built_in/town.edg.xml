<edges>
    <edge id="southwest-south" from="southwest" to="south" type="ring"/>
    <edge id="south-southwest" from="south" to="southwest" type="ring"/>
    <edge id="south-southeast" from="south" to="southeast" type="ring"/>
    <edge id="southeast-south" from="southeast" to="south" type="ring"/>
    <edge id="southeast-east" from="southeast" to="east" type="ring"/>
    <edge id="east-southeast" from="east" to="southeast" type="ring"/>
    <edge id="east-northeast" from="east" to="northeast" type="ring"/>
    <edge id="northeast-east" from="northeast" to="east" type="ring"/>
    <edge id="southwest-west" from="southwest" to="west" type="ring"/>
    <edge id="west-southwest" from="west" to="southwest" type="ring"/>
    <edge id="west-northwest" from="west" to="northwest" type="ring"/>
    <edge id="northwest-west" from="northwest" to="west" type="ring"/>
    <edge id="northwest-circle_west" from="northwest" to="circle_west" type="ring"/>
    <edge id="circle_west-northwest" from="circle_west" to="northwest" type="ring"/>
    <edge id="circle_east-northeast" from="circle_east" to="northeast" type="ring"/>
    <edge id="northeast-circle_east" from="northeast" to="circle_east" type="ring"/>
    <edge id="gate-west" from="gate" to="west" type="avenue"/>
    <edge id="west-gate" from="west" to="gate" type="avenue"/>
    <edge id="west-market" from="west" to="market" type="avenue"/>
    <edge id="market-west" from="market" to="west" type="avenue"/>
    <edge id="market-school" from="market" to="school" type="street"/>
    <edge id="school-market" from="school" to="market" type="street"/>
    <edge id="school-east" from="school" to="east" type="street"/>
    <edge id="east-school" from="east" to="school" type="street"/>
    <edge id="south-market" from="south" to="market" type="street"/>
    <edge id="market-south" from="market" to="south" type="street"/>
    <edge id="market-circle_south" from="market" to="circle_south" type="street"/>
    <edge id="circle_south-market" from="circle_south" to="market" type="street"/>
    <edge id="circle_south-circle_east" from="circle_south" to="circle_east" type="circle" spreadType="center"
          shape="140.0,222.0 144.7,222.6 149.0,224.4 152.7,227.3 155.6,231.0 157.4,235.3 158.0,240.0"/>
    <edge id="circle_east-circle_west" from="circle_east" to="circle_west" type="circle" spreadType="center"
          shape="158.0,240.0 157.4,244.7 155.6,249.0 152.7,252.7 149.0,255.6 144.7,257.4 140.0,258.0 135.3,257.4 131.0,255.6 127.3,252.7 124.4,249.0 122.6,244.7 122.0,240.0"/>
    <edge id="circle_west-circle_south" from="circle_west" to="circle_south" type="circle" spreadType="center"
          shape="122.0,240.0 122.6,235.3 124.4,231.0 127.3,227.3 131.0,224.4 135.3,222.6 140.0,222.0"/>
    <roundabout nodes="circle_south circle_east circle_west"
                edges="circle_south-circle_east circle_east-circle_west circle_west-circle_south"/>
</edges>
