# Two furnished rooms: a sofa, a table and shelves, and a doorway of 0.7 m at x = 2.6.
image: office.pgm
resolution: 0.025
origin: [-1.400, -1.800, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
