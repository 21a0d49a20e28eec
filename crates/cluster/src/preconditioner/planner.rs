//! The choice of preconditioner for each linear solve, from the iterations that earlier solves took.
//!
//! Only counts are used, never times, so every rank chooses alike and a run repeats exactly.

/// A multigrid set-up costs about as much as this many iterations with both stages.
const SET_UP_COST: usize = 6;
/// An iteration with both stages costs about as much as this many with the smoother alone.
const TWO_STAGE_COST: f64 = 2.0;
/// What the smoother alone is expected to take until it has been tried. It is given up at twice this.
const SMOOTHER_GUESS: f64 = 18.0;
/// Solves with both stages that take this many iterations gain more from fill-in than it costs.
const FILL_ITERATIONS: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Plan {
    /// Where storage outweighs flow, the pressure stage costs more than it gains.
    SmootherAlone,
    OldHierarchy,
    NewHierarchy,
}

#[derive(Clone)]
pub struct Planner {
    /// The iterations that the current hierarchy took when new, and the extra ones that its age has cost since.
    hierarchy: Option<(usize, usize)>,
    /// The recent cost of a solve with the smoother alone and with both stages, in smoother iterations.
    costs: [f64; 2],
    /// Solves until the smoother alone may be tried again, and the wait after its next failure.
    wait: (usize, usize),
    /// The recent iterations of a solve with both stages. It stays as it is once they call for fill-in.
    iterations: f64,
}

impl Default for Planner {
    fn default() -> Self {
        Self { hierarchy: None, costs: [SMOOTHER_GUESS, 0.0], wait: (0, 30), iterations: 0.0 }
    }
}

impl Planner {
    pub fn forget_hierarchy(&mut self) {
        self.hierarchy = None;
    }

    pub fn has_hierarchy(&self) -> bool {
        self.hierarchy.is_some()
    }

    pub fn has_fill(&self) -> bool {
        self.iterations >= FILL_ITERATIONS
    }

    pub fn archive(&mut self, cache: super::Cache) {
        let (fresh, lost) = self.hierarchy.unwrap_or_default();
        let mut counts = [self.has_hierarchy().into(), fresh, lost, self.wait.0, self.wait.1].map(|count| count as f64);
        cache(&mut counts);
        cache(&mut self.costs);
        cache(std::slice::from_mut(&mut self.iterations));
        let [has_hierarchy, fresh, lost, wait, next_wait] = counts.map(|count| count as usize);
        (self.hierarchy, self.wait) = ((has_hierarchy > 0).then_some((fresh, lost)), (wait, next_wait));
    }

    pub fn plan(&self) -> Plan {
        match self.hierarchy {
            _ if !self.has_fill() && self.wait.0 == 0 && self.costs[0] < self.costs[1] => Plan::SmootherAlone,
            Some(_) => Plan::OldHierarchy,
            None => Plan::NewHierarchy,
        }
    }

    /// The iterations after which to start again with the next plan.
    pub fn patience(&self, plan: Plan) -> usize {
        match (plan, self.hierarchy) {
            (Plan::SmootherAlone, _) => 2 * SMOOTHER_GUESS as usize,
            (Plan::OldHierarchy, Some((fresh, _))) => 2 * (fresh + SET_UP_COST),
            _ => usize::MAX,
        }
    }

    pub fn record(&mut self, plan: Plan, iterations: usize, usable: bool) {
        let blend = |cost: &mut f64, now: f64| *cost += 0.3 * (now - *cost);
        if plan == Plan::SmootherAlone {
            blend(&mut self.costs[0], iterations as f64);
            self.hierarchy = None;
            if !usable || iterations >= self.patience(plan) || self.costs[0] >= self.costs[1] {
                (self.costs[0], self.wait) = (SMOOTHER_GUESS, (self.wait.1, 2 * self.wait.1));
            }
            return;
        }
        if !self.has_fill() {
            self.iterations += 0.05 * (iterations as f64 - self.iterations);
        }
        let set_up = if plan == Plan::NewHierarchy { SET_UP_COST } else { 0 };
        blend(&mut self.costs[1], TWO_STAGE_COST * (iterations + set_up) as f64);
        let (fresh, lost) = self.hierarchy.unwrap_or((iterations, 0));
        let lost = lost + iterations.saturating_sub(fresh) + usize::from(iterations > 2);
        self.hierarchy = (usable && lost < SET_UP_COST).then_some((fresh, lost));
        self.wait.0 = self.wait.0.saturating_sub(1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many of a thousand solves use the smoother alone.
    fn smoother_solves(alone: usize, two_stage: usize) -> usize {
        let mut planner = Planner::default();
        let solves = (0..1000).filter(|_| {
            let plan = planner.plan();
            let needed = if plan == Plan::SmootherAlone { alone } else { two_stage };
            planner.record(plan, needed.min(planner.patience(plan)), true);
            plan == Plan::SmootherAlone
        });
        solves.count()
    }

    #[test]
    fn the_cheaper_preconditioner_does_nearly_all_the_work() {
        assert!(smoother_solves(9, 20) > 990);
        assert!(smoother_solves(200, 12) < 10);
        assert_eq!(smoother_solves(9, 2), 0);
    }
}
