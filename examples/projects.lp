\ Which projects to fund: each has a return, and some pairs help or hinder each other.
Maximize
 obj: 4 solar + 3 wind + 2 storage + 3 grid - 1 survey
      + [ 6 solar * storage + 4 wind * storage - 10 solar * wind - 8 storage * grid + 6 grid * survey ] / 2
Subject To
Binaries
 solar wind storage grid survey
End
