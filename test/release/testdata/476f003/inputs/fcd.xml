<fcd-export>
  <timestep time="0.00">
    <vehicle id="0" x="100.00" y="200.00" speed="10.00"/>
    <vehicle id="1" x="160.00" y="200.00" speed="10.00"/>
    <vehicle id="2" x="220.00" y="200.00" speed="10.00"/>
  </timestep>
  <timestep time="1.00">
    <vehicle id="0" x="110.00" y="200.00" speed="10.00"/>
    <vehicle id="1" x="170.00" y="200.00" speed="10.00"/>
  </timestep>
  <timestep time="2.00">
    <vehicle id="0" x="120.00" y="200.00" speed="10.00"/>
    <vehicle id="1" x="180.00" y="200.00" speed="10.00"/>
    <vehicle id="2" x="240.00" y="200.00" speed="10.00"/>
  </timestep>
  <timestep time="3.00">
    <vehicle id="0" x="130.00" y="200.00" speed="10.00"/>
    <vehicle id="1" x="190.00" y="200.00" speed="10.00"/>
    <vehicle id="2" x="250.00" y="200.00" speed="10.00"/>
  </timestep>
  <timestep time="4.00">
    <vehicle id="0" x="140.00" y="200.00" speed="10.00"/>
    <vehicle id="1" x="200.00" y="200.00" speed="10.00"/>
    <vehicle id="2" x="260.00" y="200.00" speed="10.00"/>
  </timestep>
</fcd-export>
