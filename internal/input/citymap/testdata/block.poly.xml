<?xml version="1.0" encoding="UTF-8"?>
<additional>
    <location netOffset="0.00,0.00" projParameter="!"/>
    <poly id="1" type="building.yes" fill="1" layer="2" shape="0.00,0.00 30.00,0.00 30.00,20.00 0.00,20.00 0.00,0.00">
        <param key="height" value="40'"/>
    </poly>
    <poly id="2" type="water" fill="1" shape="0,50 90,50 90,70"/>
    <poi id="3" x="5" y="5"><param key="height" value="99"/></poi>
    <poly id="4" type="building" shape="50,0,1 60,0,1 60,10.5,1"/>
</additional>
