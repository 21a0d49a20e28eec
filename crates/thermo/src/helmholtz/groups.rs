//! The UNIFAC groups of one mixture, as plain data.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Groups {
    pub subgroups: Vec<Subgroup>,
    /// There must be one for every two main groups of the subgroups.
    pub pairs: Vec<GroupPair>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Subgroup {
    pub name: String,
    /// The subgroups of one main group differ only in size.
    pub main: String,
    /// Its volume and its area, relative to those of UNIQUAC's segment.
    pub r: f64,
    pub q: f64,
    /// How many each component has.
    pub counts: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GroupPair {
    pub mains: [String; 2],
    /// a, b and c of 1-2 and of 2-1, where tau_mk = exp(-(a + b T + c T^2)/T), m is summed over and T is in K.
    pub energies: [[f64; 3]; 2],
}

impl GroupPair {
    /// Whether it is of these main groups, in either order.
    pub fn joins(&self, first: &str, second: &str) -> bool {
        self.mains == [first, second] || self.mains == [second, first]
    }
}

impl Groups {
    /// Each main group once.
    pub fn mains(&self) -> Vec<&str> {
        let mut mains: Vec<&str> = self.subgroups.iter().map(|own| own.main.as_str()).collect();
        mains.sort_unstable();
        mains.dedup();
        mains
    }

    /// The area that a `component` has of a `main` group.
    pub(super) fn area(&self, component: usize, main: &str) -> f64 {
        self.subgroups.iter().filter(|own| own.main == main).map(|own| own.counts[component] * own.q).sum()
    }

    /// The coefficients of tau_mk.
    pub(super) fn energy(&self, m: &str, k: &str) -> Option<[f64; 3]> {
        self.pairs.iter().find(|pair| pair.joins(m, k)).map(|pair| pair.energies[usize::from(pair.mains[0] != m)])
    }

    /// Whether one of two components has a main group that the other lacks.
    pub(super) fn differ(&self, i: usize, k: usize) -> bool {
        self.subgroups.iter().any(|own| (self.area(i, &own.main) > 0.0) != (self.area(k, &own.main) > 0.0))
    }
}
