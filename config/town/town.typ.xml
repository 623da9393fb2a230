<types>
    <type id="avenue" priority="3" numLanes="2" speed="13.89" width="3.3" sidewalkWidth="2"/>
    <type id="ring" priority="3" numLanes="1" speed="13.89" width="3.3" sidewalkWidth="2"/>
    <type id="street" priority="1" numLanes="1" speed="8.33" width="3.3" sidewalkWidth="2"/>
    <type id="circle" priority="4" numLanes="1" speed="8.33" width="4.5" sidewalkWidth="2"/>
</types>
