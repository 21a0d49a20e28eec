// A winding channel through a sheet of silt: prisms, in two physical volumes.
// gmsh -3 -format msh41 channel.geo
size = 22; top = -1000;
Point(1) = {0, 0, top, size};     Point(2) = {300, 0, top, size};
Point(3) = {300, 200, top, size}; Point(4) = {0, 200, top, size};
bank[] = {40, 110, 50, 110};
For n In {0:3}
  Point(10 + n) = {100 * n, bank[n], top, 0.6 * size};
  Point(20 + n) = {100 * n, bank[n] + 45, top, 0.6 * size};
EndFor
Spline(1) = {10:13}; Spline(2) = {20:23};
Line(3) = {1, 2};   Line(4) = {2, 13};  Line(5) = {10, 1};
Line(6) = {13, 23}; Line(7) = {20, 10};
Line(8) = {23, 3};  Line(9) = {3, 4};   Line(10) = {4, 20};
Curve Loop(1) = {3, 4, -1, 5};  Plane Surface(1) = {1};
Curve Loop(2) = {1, 6, -2, 7};  Plane Surface(2) = {2};
Curve Loop(3) = {2, 8, 9, 10};  Plane Surface(3) = {3};
Extrude {0, 0, -10} { Surface{1:3}; Layers{2}; Recombine; }
Physical Volume("silt") = {1, 3};
Physical Volume("channel") = {2};
