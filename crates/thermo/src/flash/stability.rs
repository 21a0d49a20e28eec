//! Michelsen's tangent-plane test, on four trial phases at a time.
//!
//! Each trial takes a few substitution steps, one of them extrapolated along the dominant eigenvector, and then Newton
//! steps in a trust region. A step that raises the distance is taken back and shortened.

use super::newton::UNSTABLE;
use super::phase_set::{Compositions, FLOOR, Feed, PhaseSet};
use super::rand::Rand;
use super::trials::Trials;
use crate::cubic::BEST_ROOT;
use crate::curvature::Curvature;
use crate::eos::{Detail, Eos, Fugacity};
use crate::numerics::simd::{Lanes, Vector, WIDTH, vectorised};

/// A trial this far below the tangent plane is a good enough start for the split.
const CLEARLY_UNSTABLE: f64 = -1e-3;
const MOST_ITERATIONS: usize = 80;

pub struct Stability {
    /// The lowest distinct minima found, other than the phases themselves. `count` of them are below the plane.
    pub found: PhaseSet,
    /// Their tangent-plane distances, rising.
    pub distances: Lanes,
    substitutions: usize,
    potential: Vec<f64>,
    pub fugacity: Fugacity,
    curvature: Curvature,
    w: Vec<Lanes>,
    ln_w: Vec<Lanes>,
    /// The last accepted point, and the step from it.
    ln_base: Vec<Lanes>,
    step: Vec<Lanes>,
    gradient: Vec<Lanes>,
}

/// The state under test.
pub struct Plane<'a> {
    pub eos: &'a Eos,
    pub feed: &'a Feed,
    pub phases: &'a PhaseSet,
    pub rand: &'a Rand,
    pub softness: Lanes,
}

impl Stability {
    pub fn new(eos: &Eos) -> Self {
        let n = eos.n;
        Self {
            found: PhaseSet::new(n),
            distances: Lanes::ZERO,
            // A full Newton step costs more as components are added, and a substitution step does not.
            substitutions: if n <= 12 || eos.cubic.interaction.rank().is_some() { 3 } else { 6 },
            potential: vec![0.0; n],
            fugacity: Fugacity::new(eos),
            curvature: Curvature::new(eos),
            w: Lanes::zeros(n),
            ln_w: Lanes::zeros(n),
            ln_base: Lanes::zeros(n),
            step: Lanes::zeros(n),
            gradient: Lanes::zeros(n),
        }
    }

    /// Whether no trial gets below the tangent plane of the phases.
    pub fn test(&mut self, plane: &Plane, trials: &mut Trials) -> bool {
        let n = plane.eos.n;
        (self.found.count, self.found.tracked) = (0, 0);
        for i in 0..n {
            self.potential[i] = if plane.feed.has(i) { plane.rand.potential[i] } else { -1e4 };
        }
        trials.plan(plane.feed, plane.phases, plane.softness);
        self.try_all(plane, trials) && {
            trials.plan_between(plane.phases, &self.found, self.distances);
            self.try_all(plane, trials)
        }
    }

    fn try_all(&mut self, plane: &Plane, trials: &mut Trials) -> bool {
        let n = plane.eos.n;
        for first in (0..trials.list.len()).step_by(WIDTH) {
            let lanes = WIDTH.min(trials.list.len() - first);
            let roots = Lanes::from_fn(|lane| {
                trials.start(trials.list[first + lane.min(lanes - 1)], plane.phases, plane.rand, &mut self.ln_w, lane)
            });
            vectorised!(V, n in [3, 4, 6] => self.descend::<V>(n, plane, V::load(roots), lanes));
            if self.found.count > 0 {
                return false;
            }
        }
        true
    }

    /// Runs one batch of trials from `ln_w`, and records the minima.
    #[inline(always)]
    fn descend<V: Vector>(&mut self, n: usize, plane: &Plane, first_roots: V, lanes: usize) {
        let mut live = V::first(lanes);
        let (mut base_distance, mut length) = (V::splat(f64::INFINITY), V::splat(1.0));
        let (mut last_size, mut roots) = (V::splat(1.0), first_roots);
        for i in 0..n {
            if !plane.feed.has(i) {
                self.ln_w[i] = Lanes::splat(-1e4);
            }
        }
        for iteration in 0..MOST_ITERATIONS {
            let newton = iteration >= self.substitutions;
            let tpd = self.evaluate::<V>(n, plane.eos, roots, newton);
            // A trial keeps its root at first, even a metastable one: a hidden liquid lies that way.
            if iteration == 2 {
                roots = V::splat(BEST_ROOT);
            }
            let improved = tpd.less(base_distance + 1e-13);
            base_distance = improved.select(tpd, base_distance);
            let trivial = if iteration > 0 { self.trivial::<V>(n, plane, tpd) } else { V::zero() };
            live = trivial.and(improved).select(V::zero(), live);
            if live.bits() == 0 {
                return;
            }

            let (w, gradient) = (V::view(&self.w[..n]), V::view_mut(&mut self.gradient[..n]));
            let slope = weighted_dot(w, gradient, gradient);
            let mut extrapolation = V::splat(1.0);
            if newton {
                self.curvature.factor(n, plane.eos, &mut self.fugacity, w, live.and(improved));
                self.curvature.solve_relative(n, w, gradient);
            } else if iteration % 3 == 2 {
                let ratio = (weighted_dot(w, gradient, V::view(&self.step[..n])) / last_size).min(V::splat(0.8));
                // Far from a minimum, a longer leap might clear a shallow one.
                let longest = (V::splat(0.1) / slope.sqrt()).max(V::splat(1.0));
                extrapolation = (V::splat(1.0) - ratio.max(V::zero())).recip().min(longest);
            }
            let size = weighted_dot(w, gradient, gradient);
            last_size = size;

            let (ln_w, ln_base) = (V::view_mut(&mut self.ln_w[..n]), V::view_mut(&mut self.ln_base[..n]));
            let (step, mut growth) = (V::view_mut(&mut self.step[..n]), V::zero());
            for i in 0..n {
                growth = (gradient[i] / (V::splat(0.7) - ln_w[i])).max(growth);
            }
            // No trace is about to grow into a main component, which the weighted measures would miss.
            let tame = growth.less(V::splat(0.3)).and(improved);
            let definite = V::load(self.curvature.shift).less(V::splat(1e-300));
            let near_minimum = (size.max(slope) * 30.0).less(tpd).and(definite);
            let mut done = size.less(V::splat(1e-13)).and(tame);
            if newton {
                done = near_minimum.and(tame).select(tame, done);
            }
            done = length.less(V::splat(1e-4)).select(live, done).and(live);
            if iteration >= 2 && tpd.less(V::splat(CLEARLY_UNSTABLE)).and(live).bits() != 0 {
                done = tpd.less(V::splat(CLEARLY_UNSTABLE)).and(live);
                live = done;
            } else if iteration + 1 == MOST_ITERATIONS {
                done = live;
            }

            // Inside the spinodal the quadratic model is poor, and a long step would leap over a shallow minimum.
            let radii = definite.select(V::splat(1.0), V::splat(1.0 / 0.3));
            let reach = if newton { growth.max(size.sqrt() * radii).max(V::splat(1.0)).recip() } else { extrapolation };
            length = improved.select(reach, length * 0.3);
            let mut moving = done.select(V::zero(), live);
            moving = length.and(moving);
            for i in 0..n {
                ln_base[i] = improved.select(ln_w[i], ln_base[i]);
                step[i] = improved.select(gradient[i], step[i]);
                ln_w[i] = live.select(step[i].mul_add(moving, ln_base[i]), ln_w[i]);
            }
            if done.bits() != 0 {
                self.record(done.bits(), tpd.store());
                live = done.select(V::zero(), live);
                if live.bits() == 0 {
                    return;
                }
            }
        }
    }

    /// Normalises the trials, and returns their distances. Leaves the direction of a substitution step in `gradient`.
    #[inline(always)]
    fn evaluate<V: Vector>(&mut self, n: usize, eos: &Eos, roots: V, newton: bool) -> V {
        let (w, ln_w) = (V::view_mut(&mut self.w[..n]), V::view_mut(&mut self.ln_w[..n]));
        let (mut largest, mut total) = (ln_w[0], V::zero());
        for ln_w in &ln_w[1..] {
            largest = ln_w.max(largest);
        }
        for i in 0..n {
            ln_w[i] = (ln_w[i] - largest).max(V::splat(-207.0));
            w[i] = ln_w[i].exp();
            total += w[i];
        }
        let (inverse, ln_total) = (total.recip(), total.ln());
        for i in 0..n {
            w[i] *= inverse;
            ln_w[i] -= ln_total;
        }
        self.fugacity.evaluate_in(n, eos, w, roots, if newton { Detail::Composition } else { Detail::Values });
        let (ln_phi, gradient) = (V::view(&self.fugacity.ln_phi[..n]), V::view_mut(&mut self.gradient[..n]));
        let potential = &self.potential[..n];
        for i in 0..n {
            gradient[i] = V::splat(potential[i]) - ln_w[i] - ln_phi[i];
        }
        let tpd = -V::dot(w, gradient);
        for gradient in gradient {
            *gradient += tpd;
        }
        tpd
    }

    /// The mask of trials that are bound for a known phase or minimum.
    #[inline(always)]
    fn trivial<V: Vector>(&self, n: usize, plane: &Plane, tpd: V) -> V {
        let (phases, rand) = (plane.phases, plane.rand);
        let set = Compositions {
            x: V::view(&self.w[..n]),
            ln_x: V::view(&self.ln_w[..n]),
            packing: V::load(self.fugacity.packing),
        };
        let mut nearest = V::splat(f64::INFINITY);
        for j in 0..phases.count {
            // The basin round a phase shrinks with its softness.
            let radius = (0.01 * plane.softness[j].powi(2)).max(1e-8);
            nearest = (set.distance(phases, &rand.ln_x, j) * (1.0 / radius)).min(nearest);
        }
        // The phases' fugacities agree only to the square of the last Newton step.
        nearest.less(V::splat(1.0)).and(V::splat(-1e-7).less(tpd))
    }

    /// Files the lanes whose bits are set in `lanes` among the minima found.
    fn record(&mut self, lanes: u32, distances: Lanes) {
        let found = &mut self.found;
        for lane in (0..WIDTH).filter(|lane| lanes & (1 << lane) != 0 && distances[*lane].is_finite()) {
            let (tpd, packing) = (distances[lane], self.fugacity.packing[lane]);
            let twin = (0..found.tracked).find(|&k| {
                let gaps = self.w.iter().zip(&found.x).map(|(w, x)| (w[lane] - x[k]).powi(2) / (w[lane] + x[k]));
                gaps.sum::<f64>() + (packing - found.root[k]).powi(2) < (0.3 * tpd.abs()).clamp(1e-7, 0.05)
            });
            // A twin's place is taken over; otherwise a new one is opened, or the last is given up.
            let mut place = twin.unwrap_or(found.tracked.min(WIDTH - 1));
            if place < found.tracked && self.distances[place] <= tpd {
                continue;
            }
            found.tracked = found.tracked.max(place + 1);
            while place > 0 && self.distances[place - 1] > tpd {
                for lanes in found.x.iter_mut().chain([&mut found.root, &mut self.distances]) {
                    lanes[place] = lanes[place - 1];
                }
                place -= 1;
            }
            (self.distances[place], found.root[place]) = (tpd, packing);
            for (x, w) in found.x.iter_mut().zip(&self.w) {
                x[place] = w[lane].max(FLOOR);
            }
        }
        found.count = self.distances.0[..found.tracked].iter().filter(|&&tpd| tpd < UNSTABLE).count();
    }
}

#[inline(always)]
fn weighted_dot<V: Vector>(weights: &[V], a: &[V], b: &[V]) -> V {
    let mut total = V::zero();
    for ((weight, a), b) in weights.iter().zip(a).zip(b) {
        total = (*weight * *a).mul_add(*b, total);
    }
    total
}
