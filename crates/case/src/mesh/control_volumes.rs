//! The control volumes round the nodes of linear finite elements (Chen, Huan and Ma 2006, section 4.3).
//!
//! An element is a tetrahedron, or a triangle that a prism gives its thickness. The node of a prism is the middle of one of
//! its three upright edges. Each point of an element belongs to the node whose basis function is largest there.

use super::trajectory::{part_inside, pieces};
use super::unstructured::distinct;
use super::{Drawing, Face, Grid, GridKind, Hexahedron, OuterFace, Point, Side, Tensor};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A node on a boundary counts as this share of its control volume's size away from it.
const LEAST_DISTANCE: f64 = 1e-4;

pub struct Element {
    /// Its position in the mesh.
    pub cell: usize,
    pub volume: f64,
    pub nodes: Vec<u32>,
    /// Of their basis functions.
    gradients: Vec<Point>,
}

struct Node {
    /// The two ends of its edge, or its one point twice.
    points: [u32; 2],
    centre: Point,
    volume: f64,
}

/// Each is drawn as a box of its own volume.
pub struct ControlVolumes {
    pub elements: Vec<Element>,
    /// Of the elements.
    drawing: Drawing,
    nodes: Vec<Node>,
}

impl Element {
    /// Its part in the transmissibility between each two of its nodes. That is negative across an obtuse angle.
    pub fn couplings(&self, tensor: Tensor) -> impl Iterator<Item = ([u32; 2], f64)> {
        let pairs = (0..self.nodes.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
        pairs.map(move |[a, b]| {
            ([self.nodes[a], self.nodes[b]], -self.volume * self.gradients[a].dot(tensor.times(self.gradients[b])))
        })
    }
}

/// Of the basis functions of a triangle or a tetrahedron with these `corners`.
fn gradients(corners: &[Point]) -> Vec<Point> {
    let gradient = |at: usize| {
        let other = |ahead: usize| corners[(at + ahead) % corners.len()];
        let (edge, height) = (other(2) - other(1), corners[at] - other(1));
        let normal = edge.cross(if corners.len() == 4 { other(3) - other(1) } else { edge.cross(height) });
        normal * (1.0 / normal.dot(height))
    };
    (0..corners.len()).map(gradient).collect()
}

impl ControlVolumes {
    /// From these `cells` of a `mesh`, unless they are other than all tetrahedra or all prisms.
    pub fn new(mesh: &dyn Grid, cells: &[usize]) -> Option<Self> {
        let drawing = Drawing::new(GridKind::Unstructured, cells.iter().map(|&cell| mesh.corners(cell)));
        let (mut nodes, mut numbers, mut elements) = (Vec::new(), FxHashMap::default(), Vec::<Element>::new());
        for (element, &cell) in cells.iter().enumerate() {
            let own: Vec<[u32; 2]> = match distinct(drawing.corner_numbers(element))[..] {
                [a, b, c, d] => vec![[a; 2], [b; 2], [c; 2], [d; 2]],
                [a, b, c, d, e, f] => [[a, d], [b, e], [c, f]].map(|[a, b]| [a.min(b), a.max(b)]).into(),
                _ => return None,
            };
            if elements.first().is_some_and(|first| first.nodes.len() != own.len()) {
                return None;
            }
            let centre = |points: [u32; 2]| Point::mean(&points.map(|point| drawing.place(point)));
            let volume = mesh.volume(cell);
            let number = |&points: &[u32; 2]| {
                let number = *numbers.entry(points).or_insert(nodes.len());
                nodes.extend((number == nodes.len()).then(|| Node { points, centre: centre(points), volume: 0.0 }));
                nodes[number].volume += volume / own.len() as f64;
                number as u32
            };
            let gradients = gradients(&Vec::from_iter(own.iter().copied().map(centre)));
            elements.push(Element { cell, volume, nodes: own.iter().map(number).collect(), gradients });
        }
        Some(Self { elements, drawing, nodes })
    }

    pub fn has_layers(&self) -> bool {
        self.nodes.first().is_some_and(|own| own.points[0] != own.points[1])
    }

    /// The three pairs of nodes that face each other, if one of these two `elements` lies on the other.
    pub fn stacked(&self, elements: [u32; 2]) -> Vec<[u32; 2]> {
        let is_cap = self.drawing.whole_face(elements).is_some_and(|face| face.corners().len() == 3);
        let [first, second] = elements.map(|own| &self.elements[own as usize].nodes);
        let points = |node: u32| self.nodes[node as usize].points;
        let pairs = first.iter().flat_map(|&a| second.iter().map(move |&b| [a, b]));
        pairs.filter(|&[a, b]| is_cap && a != b && points(a).iter().any(|own| points(b).contains(own))).collect()
    }
}

impl Grid for ControlVolumes {
    fn shape(&self) -> [usize; 3] {
        [self.nodes.len(), 1, 1]
    }

    fn kind(&self) -> GridKind {
        GridKind::Unstructured
    }

    fn corners(&self, cell: usize) -> Hexahedron {
        let Node { points: [top, bottom], centre, volume } = self.nodes[cell];
        let edge = (self.drawing.place(top) - self.drawing.place(bottom)).length();
        let height = if top == bottom { volume.cbrt() } else { edge };
        let size = [(volume / height).sqrt(), (volume / height).sqrt(), height];
        let corner = |corner: usize| Point([0, 1, 2].map(|axis| size[axis] * ((corner >> axis & 1) as f64 - 0.5)));
        Hexahedron(std::array::from_fn(|own| centre + corner(own)))
    }

    /// What joins the nodes comes from the rock of the elements, so it is not a [`Face`].
    fn faces(&self, _active: &[bool], _add: &mut dyn FnMut(Face)) {}

    fn trace(&self, path: &[Point]) -> Vec<(usize, [f64; 3])> {
        let mut lengths = BTreeMap::<usize, Point>::new();
        for (number, Element { nodes, gradients, .. }) in self.elements.iter().enumerate() {
            for [start, way] in pieces(path) {
                let inside = part_inside(&self.drawing.corners(number), start, way, 0..3);
                // Each basis function at the start, less one, and its change along the way.
                let basis =
                    |at: usize| [start - self.nodes[nodes[at] as usize].centre, way].map(|own| gradients[at].dot(own));
                for at in (0..nodes.len()).filter(|_| inside[1] > inside[0]) {
                    let [mut enter, mut leave] = inside;
                    for other in (0..nodes.len()).filter(|&other| other != at) {
                        let [lead, rate] = [0, 1].map(|own| basis(at)[own] - basis(other)[own]);
                        if rate > 0.0 {
                            enter = enter.max(-lead / rate);
                        } else if rate < 0.0 {
                            leave = leave.min(-lead / rate);
                        } else if lead < 0.0 {
                            leave = enter.min(leave);
                        }
                    }
                    let own = lengths.entry(nodes[at] as usize).or_default();
                    *own = *own + Point(way.0.map(f64::abs)) * (leave - enter).max(0.0);
                }
            }
        }
        lengths.into_iter().filter(|own| own.1.length() > 1e-5).map(|(node, own)| (node, own.0)).collect()
    }

    fn outline(&self, side: Side) -> Option<Vec<OuterFace>> {
        let (mut uses, mut faces) = (FxHashMap::<_, usize>::default(), BTreeMap::new());
        let all =
            (0..self.elements.len()).flat_map(|number| self.drawing.polygons(number).map(move |own| (number, own)));
        all.clone().for_each(|own| *uses.entry(own.1.key()).or_default() += 1);
        for (number, polygon) in all.filter(|own| uses[&own.1.key()] == 1) {
            let (area, middle) = (polygon.area(&self.drawing), polygon.middle(&self.drawing));
            let outward = area * area.dot(middle - self.drawing.centre(number)).signum();
            let touches = |&node: &usize| self.nodes[node].points.iter().any(|own| polygon.corners().contains(own));
            let nodes = self.elements[number].nodes.iter().map(|&own| own as usize).filter(touches);
            let share = area.length() / nodes.clone().count() as f64;
            for cell in nodes.filter(|_| Side::nearest(outward) == side) {
                let Node { centre, volume, .. } = self.nodes[cell];
                let distance = (outward.dot(middle - centre) / area.length()).max(LEAST_DISTANCE * volume.cbrt());
                let own = faces.entry(cell).or_insert(OuterFace { cell, area: 0.0, half: 0.0 });
                (own.area, own.half) = (own.area + share, own.half + share / distance);
            }
        }
        Some(faces.into_values().collect())
    }
}
