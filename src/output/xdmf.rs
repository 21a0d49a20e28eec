//! `results.xdmf`, which tells ParaView and VisIt how to read `results.h5`.

use super::mesh::Geometry;
use super::results::Quantity;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};

const HEAD: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"3.0\">\n<Domain>\n\
    <Grid Name=\"reservoir\" GridType=\"Collection\" CollectionType=\"Temporal\">\n";
const TAIL: &str = "</Grid>\n</Domain>\n</Xdmf>\n";

pub struct Xdmf {
    path: PathBuf,
    cells: usize,
    /// What every step repeats.
    mesh: String,
    /// Where the closing tags start. Each step is written over them.
    length: u64,
}

fn escape(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
    text.replace(char::is_control, " ")
}

fn item(shape: &str, kind: &str, bytes: usize, path: &str) -> String {
    format!(
        "<DataItem Dimensions=\"{shape}\" NumberType=\"{kind}\" Precision=\"{bytes}\" Format=\"HDF\">results.h5:/{}</DataItem>",
        escape(path)
    )
}

fn attribute(title: &str, cells: usize, path: &str) -> String {
    let item = item(&cells.to_string(), "Float", 8, path);
    format!("  <Attribute Name=\"{}\" AttributeType=\"Scalar\" Center=\"Cell\">{item}</Attribute>\n", escape(title))
}

impl Xdmf {
    pub fn new(folder: &Path, Geometry { cells, points, corners }: Geometry, properties: &[String]) -> Self {
        let corners = item(&format!("{cells} 8"), "UInt", 4, &format!("mesh/{corners}"));
        let points = item(&format!("{points} 3"), "Float", 8, "mesh/points");
        let mut mesh =
            format!("  <Topology TopologyType=\"Hexahedron\" NumberOfElements=\"{cells}\">{corners}</Topology>\n");
        mesh += &format!("  <Geometry GeometryType=\"XYZ\">{points}</Geometry>\n");
        mesh.extend(properties.iter().map(|name| attribute(name, cells, &format!("mesh/{name}"))));
        Self { path: folder.join("results.xdmf"), cells, mesh, length: 0 }
    }

    pub fn add_step(&mut self, group: &str, days: f64, quantities: &[Quantity]) -> Result<()> {
        let mut text = if self.length == 0 { HEAD } else { "" }.to_owned();
        text += &format!("<Grid Name=\"reservoir\" GridType=\"Uniform\">\n  <Time Value=\"{days}\"/>\n{}", self.mesh);
        text.extend(
            quantities
                .iter()
                .map(|quantity| attribute(&quantity.title, self.cells, &format!("{group}/{}", quantity.path))),
        );
        text += "</Grid>\n";
        let file = File::options().write(true).create(true).truncate(self.length == 0).open(&self.path);
        let written = file.and_then(|file| file.write_all_at((text.clone() + TAIL).as_bytes(), self.length));
        self.length += text.len() as u64;
        written.map_err(|cause| Error::writing(&self.path, cause))
    }
}
