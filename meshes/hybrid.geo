// A block of hexahedra beside a block of tetrahedra, joined by pyramids.
// gmsh -3 -format msh22 hybrid.geo
size = 25; top = -2000;
Point(1) = {0, 0, top, size};        Point(2) = {0, 100, top, size};
Point(3) = {0, 100, top - 50, size}; Point(4) = {0, 0, top - 50, size};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1, 3} = 5; Transfinite Curve{2, 4} = 3;
Transfinite Surface{1}; Recombine Surface{1};
near[] = Extrude {-100, 0, 0} { Surface{1}; Layers{4}; Recombine; };
far[] = Extrude {100, 0, 0} { Surface{1}; };
Physical Volume("near") = {near[1]};
Physical Volume("far") = {far[1]};
