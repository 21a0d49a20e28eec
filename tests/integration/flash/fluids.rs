//! Test fluids, as constants that both Binodal and the separate checker can read.

use crate::support::project;
use binodal::{Flash, Fluid};

/// Name, Tc in K, Pc in bar, omega.
pub type Constants = (&'static str, f64, f64, f64);

#[derive(Clone)]
pub struct TestFluid {
    pub name: String,
    pub eos: &'static str,
    pub components: Vec<Constants>,
    pub kij: Vec<Vec<f64>>,
    /// The temperatures that suit it, K.
    pub temperatures: [f64; 2],
}

impl TestFluid {
    pub fn new(name: &str, eos: &'static str, components: &[Constants], temperatures: [f64; 2]) -> Self {
        let kij = vec![vec![0.0; components.len()]; components.len()];
        Self { name: name.to_owned(), eos, components: components.to_vec(), kij, temperatures }
    }

    /// Sets the kij of one component with the first `values.len()` components.
    pub fn with(mut self, component: usize, values: &[f64]) -> Self {
        for (other, &value) in values.iter().enumerate().filter(|(other, _)| *other != component) {
            (self.kij[component][other], self.kij[other][component]) = (value, value);
        }
        self
    }

    pub fn example(name: &str, temperatures: [f64; 2]) -> Self {
        let text = std::fs::read_to_string(project(&format!("examples/fluids/{name}.toml"))).unwrap();
        let table: toml::Table = text.parse().unwrap();
        let number = |value: &toml::Value| value.as_str().unwrap().split(' ').next().unwrap().parse().unwrap();
        let components = table["component"].as_array().unwrap().iter();
        let components: Vec<_> =
            components.map(|c| ("", number(&c["tc"]), number(&c["pc"]), c["omega"].as_float().unwrap())).collect();
        Self { kij: table["kij"].clone().try_into().unwrap(), ..Self::new(name, "pr78", &components, temperatures) }
    }

    /// The heat capacities are made up: positive, and rising with temperature and size.
    pub fn toml(&self) -> String {
        let mut text = format!("eos = \"{}\"\nkij = {:?}\n", self.eos, self.kij);
        for (i, (name, tc, pc, omega)) in self.components.iter().enumerate() {
            text += &format!(
                "[[component]]\nname = \"{name} {i}\"\ntc = \"{tc} K\"\npc = \"{pc} bar\"\nomega = {omega:?}\n"
            );
            text += &format!("cp_over_r = [3.5, {:?}]\n", 2e-3 * tc / pc);
        }
        text
    }

    pub fn flash(&self) -> Flash {
        Fluid::from_toml(&self.toml()).unwrap().flash()
    }
}

pub const WATER: Constants = ("water", 647.15, 220.549, 0.345);
pub const METHANE: Constants = ("methane", 190.56, 45.99, 0.0115);
pub const ETHANE: Constants = ("ethane", 305.32, 48.72, 0.0995);
pub const PROPANE: Constants = ("propane", 369.83, 42.479, 0.1523);
pub const CO2: Constants = ("CO2", 304.12, 73.37, 0.225);
pub const H2S: Constants = ("H2S", 373.1, 90.0, 0.1);
const EICOSANE: Constants = ("n-eicosane", 768.0, 11.6, 0.9069);

/// The examples of Paterson (2017), appendix B.
#[rustfmt::skip]
pub fn paterson(example: u32) -> TestFluid {
    let name = format!("paterson-{example}");
    match example {
        1 => TestFluid::new(&name, "pr", &[
            WATER, ("", 369.85, 42.478, 0.152), ("", 408.15, 36.48, 0.177), ("", 425.05, 37.962, 0.2),
            ("", 460.35, 33.798, 0.228), ("", 469.75, 33.701, 0.252), ("", 507.45, 30.102, 0.299),
            ("", 532.85, 37.845, 0.23), ("", 562.05, 48.953, 0.21), ("", 553.55, 40.748, 0.212),
            ("", 572.25, 34.715, 0.235), ("", 591.75, 41.079, 0.264), ("", 617.15, 36.087, 0.304),
            ("", 616.55, 35.26, 0.324), ("", 630.35, 37.321, 0.31), ("", 713.95, 16.989, 0.87),
            ("", 816.55, 14.513, 1.129), ("", 893.95, 14.693, 1.281), ("", 976.55, 15.775, 1.361),
            ("", 1123.75, 18.009, 1.207),
        ], [300.0, 800.0]).with(0, &[&[0.0, 0.51], &[0.5; 13][..], &[0.48, 0.44, 0.42, 0.4, 0.38]].concat()),
        3 => TestFluid::new(&name, "srk", &[
            ("", 190.564, 45.99, 0.0115), ETHANE, PROPANE, ("", 425.12, 37.96, 0.2002), ("", 469.7, 33.7, 0.2515),
            ("", 507.6, 30.25, 0.3013), ("N2", 126.2, 34.0, 0.0377),
        ], [120.0, 500.0]).with(6, &[0.02, 0.06, 0.08, 0.08, 0.08, 0.08]),
        6 => TestFluid::new(&name, "srk", &[METHANE, ETHANE, PROPANE, CO2, H2S], [120.0, 400.0])
            .with(3, &[0.12, 0.15, 0.15]).with(4, &[0.08, 0.07, 0.07, 0.12]),
        7 => TestFluid::new(&name, "pr", &[("", 425.1, 37.96, 0.2002), ("", 647.29, 220.64, 0.345)], [275.0, 800.0])
            .with(1, &[0.535]),
        8 => TestFluid::new(&name, "srk", &[
            WATER, METHANE, ("", 305.32, 48.72, 0.09949), ("", 369.83, 42.48, 0.1523), ("", 408.15, 36.48, 0.177),
            ("", 425.05, 37.962, 0.2), ("", 460.35, 33.798, 0.228), ("", 469.75, 33.701, 0.252),
            ("", 507.6, 30.25, 0.3013), ("", 562.16, 48.97949, 0.21), ("", 540.2, 27.4, 0.3495),
            ("", 617.7, 21.1, 0.4923), ("", 723.0, 14.0, 0.7174), EICOSANE, ("N2", 126.192, 33.958, 0.04),
            ("H2S", 373.2, 89.4, 0.081), ("CO2", 304.21, 73.83, 0.2236),
        ], [275.0, 750.0])
            .with(0, &[&[0.0, 0.51], &[0.5; 12][..]].concat())
            .with(14, &[&[0.12, 0.02, 0.06], &[0.08; 11][..]].concat())
            .with(15, &[&[0.016, 0.08, 0.07], &[0.06; 11][..], &[0.08]].concat())
            .with(16, &[&[0.175], &[0.1; 13][..], &[0.08, 0.12]].concat()),
        9 => TestFluid::new(&name, "srk", &[METHANE, ETHANE, ("", 568.7, 24.9, 0.3996)], [170.0, 300.0]),
        _ => panic!("no example {example}"),
    }
}

/// Oil A of Li (2007), with its decane cut into `copies` equal components. Returns the fluid and its feed.
pub fn li_oil(copies: usize) -> (TestFluid, Vec<f64>) {
    // Tc in F, Pc in psia, omega, z, h, g.
    let mut rows = vec![
        [87.89, 1069.87, 0.225, 0.05, 1.0, 1.17],
        [-116.59, 667.2, 0.008, 0.10, 0.3, 0.25],
        [90.05, 708.35, 0.098, 0.12, 0.0, 0.103],
        [205.97, 615.76, 0.152, 0.12, 0.0, 0.103],
        [305.69, 551.1, 0.193, 0.15, 0.0, 0.103],
        [385.61, 489.38, 0.251, 0.17, 0.0, 0.103],
    ];
    rows.extend(vec![[652.01, 305.68, 0.49, 0.29 / copies as f64, 2.0, 0.098]; copies]);
    let components: Vec<_> = rows.iter().map(|row| ("", kelvin(row[0]), row[1] * PSI / 1e5, row[2])).collect();
    let kij = rows.iter().map(|a| rows.iter().map(|b| (a[4] - b[4]).powi(2) * (a[5] * b[5])).collect()).collect();
    let fluid = TestFluid { kij, ..TestFluid::new(&format!("li-{copies}"), "pr", &components, [200.0, 650.0]) };
    (fluid, rows.iter().map(|row| row[3]).collect())
}

pub const PSI: f64 = 6_894.757_293_168;

pub fn kelvin(fahrenheit: f64) -> f64 {
    (fahrenheit + 459.67) / 1.8
}

pub fn all() -> Vec<TestFluid> {
    let mut fluids = vec![
        TestFluid::example("spe5", [200.0, 800.0]),
        TestFluid::example("bsb", [270.0, 800.0]),
        TestFluid::example("bsb-water", [275.0, 700.0]),
        TestFluid::example("c1-c10-water", [275.0, 800.0]),
        TestFluid::example("steam-medium", [275.0, 800.0]),
        li_oil(1).0,
        li_oil(14).0,
        TestFluid::new("sour", "srk", &[METHANE, CO2, H2S], [140.0, 380.0]).with(1, &[0.12]).with(2, &[0.08, 0.12]),
        TestFluid::new(
            "solvent-bitumen",
            "pr78",
            &[METHANE, PROPANE, EICOSANE, ("", 1073.15, 8.1, 0.9), WATER],
            [275.0, 800.0],
        )
        .with(3, &[0.06, 0.04])
        .with(4, &[0.49, 0.5, 0.45, 0.4]),
    ];
    fluids.extend([1, 3, 6, 7, 8, 9].map(paterson));
    fluids
}
