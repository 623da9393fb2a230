<edges>
    <edge id="west-south" from="west" to="south" type="ring"
          shape="0.0,120.0 0.0,25.0 0.4,20.7 1.5,16.4 3.3,12.5 5.8,8.9 8.9,5.8 12.5,3.3 16.4,1.5 20.7,0.4 25.0,0.0 140.0,0.0"/>
    <edge id="south-west" from="south" to="west" type="ring"
          shape="140.0,0.0 25.0,0.0 20.7,0.4 16.4,1.5 12.5,3.3 8.9,5.8 5.8,8.9 3.3,12.5 1.5,16.4 0.4,20.7 0.0,25.0 0.0,120.0"/>
    <edge id="south-east" from="south" to="east" type="ring"
          shape="140.0,0.0 255.0,0.0 259.3,0.4 263.6,1.5 267.5,3.3 271.1,5.8 274.2,8.9 276.7,12.5 278.5,16.4 279.6,20.7 280.0,25.0 280.0,120.0"/>
    <edge id="east-south" from="east" to="south" type="ring"
          shape="280.0,120.0 280.0,25.0 279.6,20.7 278.5,16.4 276.7,12.5 274.2,8.9 271.1,5.8 267.5,3.3 263.6,1.5 259.3,0.4 255.0,0.0 140.0,0.0"/>
    <edge id="east-circle_east" from="east" to="circle_east" type="ring"
          shape="280.0,120.0 280.0,215.0 279.6,219.3 278.5,223.6 276.7,227.5 274.2,231.1 271.1,234.2 267.5,236.7 263.6,238.5 259.3,239.6 255.0,240.0 158.0,240.0"/>
    <edge id="circle_east-east" from="circle_east" to="east" type="ring"
          shape="158.0,240.0 255.0,240.0 259.3,239.6 263.6,238.5 267.5,236.7 271.1,234.2 274.2,231.1 276.7,227.5 278.5,223.6 279.6,219.3 280.0,215.0 280.0,120.0"/>
    <edge id="circle_west-west" from="circle_west" to="west" type="ring"
          shape="122.0,240.0 25.0,240.0 20.7,239.6 16.4,238.5 12.5,236.7 8.9,234.2 5.8,231.1 3.3,227.5 1.5,223.6 0.4,219.3 0.0,215.0 0.0,120.0"/>
    <edge id="west-circle_west" from="west" to="circle_west" type="ring"
          shape="0.0,120.0 0.0,215.0 0.4,219.3 1.5,223.6 3.3,227.5 5.8,231.1 8.9,234.2 12.5,236.7 16.4,238.5 20.7,239.6 25.0,240.0 122.0,240.0"/>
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
