<?xml version="1.0" encoding="UTF-8"?>
<network version="1.0">
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="Zürich"><coordinates><x>8.54</x><y>47.37</y></coordinates></node>
   <node id="Genève"><coordinates><x>6.14</x><y>46.2</y></coordinates></node>
   <node id="Basel"><coordinates><x>7.59</x><y>47.56</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1"><source>Zürich</source><target>Genève</target></link>
   <link id="L2"><source>Genève</source><target>Basel</target></link>
   <link id="L3"><source>Basel</source><target>Zürich</target></link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>Zürich</source><target>Genève</target><demandValue>10.0</demandValue></demand>
  <demand id="D3"><source>Zürich</source><target>Basel</target><demandValue>0.0</demandValue></demand>
 </demands>
</network>
