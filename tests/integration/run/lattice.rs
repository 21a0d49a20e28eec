//! A box of cells with its inner nodes moved at random, as the file of a grid.

use std::fmt::Write;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    CornerPoint,
    Prisms,
    Tetrahedra,
    Pyramids,
}

pub struct Lattice {
    pub cells: [usize; 3],
    pub size: [f64; 3],
    /// How far a node may move along each axis, as a share of a cell.
    pub roughness: [f64; 3],
    /// The shift along x for each metre along y.
    pub shear: f64,
}

/// Between -1 and 1, and always the same for a `seed`.
fn noise(seed: usize) -> f64 {
    let mixed = (0..3).fold(seed as u64 + 1, |own, _| (own ^ own >> 31).wrapping_mul(0x9E37_79B9_7F4A_7C15));
    (mixed >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}

impl Lattice {
    /// Its x, y and depth. Pillars stay upright.
    fn node(&self, at: [usize; 3]) -> [f64; 3] {
        let [x, y, depth] = [0, 1, 2].map(|axis| {
            let seed = axis + 3 * (at[0] + 1000 * at[1] + if axis == 2 { 1_000_000 * at[2] } else { 0 });
            let shift = f64::from((1..self.cells[axis]).contains(&at[axis])) * self.roughness[axis] * noise(seed);
            (at[axis] as f64 + shift) * self.size[axis] / self.cells[axis] as f64
        });
        [x + self.shear * y, y, depth]
    }

    fn corner_point(&self) -> String {
        let (mut text, [nx, ny, nz]) = ("COORD\n".to_owned(), self.cells);
        for [i, j, _] in indices([nx + 1, ny + 1, 1]) {
            let [x, y, _] = self.node([i, j, 0]);
            writeln!(text, "{x} {y} 0 {x} {y} 1").unwrap();
        }
        text += "/\nZCORN\n";
        for at in indices([2 * nx, 2 * ny, 2 * nz]) {
            writeln!(text, "{}", self.node(at.map(|own| own.div_ceil(2)))[2]).unwrap();
        }
        text + "/\n"
    }

    fn gmsh(&self, shape: Shape) -> String {
        let (mut elements, [nx, ny, nz]) = (Vec::new(), self.cells);
        let mut nodes = Vec::from_iter(indices([nx + 1, ny + 1, nz + 1]).map(|at| self.node(at)));
        for [i, j, k] in indices(self.cells) {
            let mut corners =
                Vec::from_iter(indices([2; 3]).map(|[a, b, c]| i + a + (nx + 1) * (j + b + (ny + 1) * (k + c))));
            if shape == Shape::Pyramids {
                nodes.push([0, 1, 2].map(|axis| corners.iter().map(|&own| nodes[own][axis] / 8.0).sum()));
                corners.push(nodes.len() - 1);
            }
            let (kind, parts): (u8, &[&str]) = match shape {
                Shape::Prisms => (6, &["013457", "032476"]),
                Shape::Tetrahedra => (4, &["0137", "0157", "0237", "0267", "0457", "0467"]),
                _ => (7, &["01328", "45768", "01548", "23768", "02648", "13758"]),
            };
            let tags = |part: &str| {
                part.bytes().map(|own| (corners[usize::from(own - b'0')] + 1).to_string()).collect::<Vec<_>>()
            };
            elements.extend(parts.iter().map(|part| format!("{kind} 0 {}", tags(part).join(" "))));
        }
        let mut text = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", nodes.len());
        (1..).zip(nodes).for_each(|(tag, [x, y, depth])| writeln!(text, "{tag} {x} {y} {}", -depth).unwrap());
        writeln!(text, "$EndNodes\n$Elements\n{}", elements.len()).unwrap();
        (1..).zip(elements).for_each(|(tag, own)| writeln!(text, "{tag} {own}").unwrap());
        text + "$EndElements\n"
    }

    /// Writes the file into a `folder`, and returns the key that makes it a case's grid.
    pub fn write(&self, shape: Shape, folder: &Path) -> String {
        let (path, is_structured) = (folder.join("lattice"), shape == Shape::CornerPoint);
        std::fs::write(&path, if is_structured { self.corner_point() } else { self.gmsh(shape) }).unwrap();
        let source = if is_structured { format!("cells = {:?}, corner_point", self.cells) } else { "gmsh".to_owned() };
        format!("grid={{ {source} = '{}', unit = 'm' }}", path.display())
    }
}

/// The first runs fastest.
fn indices([nx, ny, nz]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..nx * ny * nz).map(move |at| [at % nx, at / nx % ny, at / (nx * ny)])
}
