Creator "by hand"
graph [
  label "triangle"
  # Entities stand for what is not ASCII.
  node [ id 7 label "Z&#252;rich" Longitude 8.54 Latitude 47.37 ]
  node [ id 3 label "Gen&#xe8;ve" Longitude 6.14 Latitude 46.2 ]
  node [ id 5 label "Basel" Longitude 7.59 Latitude 47.56 graphics [ x 1.0 y 2.0 ] ]
  edge [ source 7 target 3 length 280.5 LinkLabel "R&D [10G]" ]
  edge [ source 3 target 5 length 250 ]
  edge [ source 5 target 7 ]
]
