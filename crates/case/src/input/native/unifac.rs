//! A fluid's UNIFAC groups: those of its components, from the built-in table and from the fluid's own.

use super::component::ComponentInput;
use super::document::At;
use super::values::{PerDegree, Quantity, TemperatureStep};
use crate::input::text::suggestion;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use thermo::error::Result;
use thermo::helmholtz::{GroupPair, Groups, Subgroup};
use thermo::{Component, unifac};

/// It takes the place of a built-in subgroup of the same name.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SubgroupInput {
    /// A component's `groups` use it.
    name: String,
    /// The main group, which sets its energies.
    main: String,
    /// The relative volume.
    r: f64,
    /// The relative area.
    q: f64,
}

/// tau12 = exp(-(a12 + b12 T + c12 T^2)/T). It takes the place of the whole of a built-in pair.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GroupPairInput {
    /// The two main groups, 1 and 2.
    mains: [String; 2],
    /// In tau12.
    a12: Quantity<TemperatureStep>,
    /// In tau21.
    a21: Quantity<TemperatureStep>,
    /// Default 0.
    #[serde(default)]
    b12: f64,
    /// Default 0.
    #[serde(default)]
    b21: f64,
    /// Default 0.
    c12: Option<Quantity<PerDegree>>,
    /// Default 0.
    c21: Option<Quantity<PerDegree>>,
}

/// The fluid's own tables.
pub struct Tables<'a> {
    pub subgroups: &'a [SubgroupInput],
    pub pairs: &'a [GroupPairInput],
}

impl Tables<'_> {
    /// For a fluid without UNIFAC.
    pub fn refuse(&self, at: &At) -> Result<()> {
        at.key("subgroup").ensure(self.subgroups.is_empty(), "needs activity = \"unifac\"")?;
        at.key("group_pair").ensure(self.pairs.is_empty(), "needs activity = \"unifac\"")
    }

    /// Also fills in the groups of the library's components.
    pub fn build(&self, inputs: &mut [ComponentInput], components: &[Component], at: &At) -> Result<Groups> {
        let mut known: BTreeMap<_, _> = unifac::subgroups().map(|own| (own.name.clone(), own)).collect();
        for (entry, input) in self.subgroups.iter().enumerate() {
            let at = at.key("subgroup").entry(entry);
            let is_new = self.subgroups[..entry].iter().all(|earlier| earlier.name != input.name);
            at.key("name").ensure(is_new, "is that of an earlier subgroup; remove one of the two")?;
            known.insert(input.name.clone(), input.build(&at)?);
        }
        known.values_mut().for_each(|own| own.counts = vec![0.0; inputs.len()]);
        for (i, (input, component)) in inputs.iter_mut().zip(components).enumerate() {
            input.groups = input.groups.take().or_else(|| library_groups(component));
            count(i, input, &mut known, &at.key("component").entry(i).key("groups"))?;
        }
        known.retain(|_, own| own.counts.iter().any(|&count| count > 0.0));
        if let Some(entry) = self.subgroups.iter().position(|input| !known.contains_key(&input.name)) {
            let message = "no component has this subgroup; name it in a component's `groups`, or remove it";
            return Err(at.key("subgroup").entry(entry).key("name").error(message));
        }
        let groups = Groups { subgroups: known.into_values().collect(), pairs: Vec::new() };
        Ok(Groups { pairs: self.pairs_of(&groups, components, at)?, ..groups })
    }

    /// One for every two main groups.
    fn pairs_of(&self, groups: &Groups, components: &[Component], at: &At) -> Result<Vec<GroupPair>> {
        let (mains, mut known) = (groups.mains(), Vec::new());
        for (entry, input) in self.pairs.iter().enumerate() {
            known.push(input.build(&mains, &known, &at.key("group_pair").entry(entry))?);
        }
        known.extend(unifac::pairs());
        let owner = |main: &str| {
            let has = |i: &usize| groups.subgroups.iter().any(|own| own.main == main && own.counts[*i] > 0.0);
            (0..components.len()).find(has).unwrap_or(0)
        };
        let all =
            mains.iter().enumerate().flat_map(|(k, &second)| mains[..k].iter().map(move |&first| [first, second]));
        all.map(|[first, second]| {
            known.iter().find(|pair| pair.joins(first, second)).cloned().ok_or_else(|| {
                let [one, other] = [first, second].map(|main| &components[owner(main)].name);
                // The table has all of its own pairs, so one of the two is the fluid's.
                let is_built_in = unifac::subgroups().any(|own| own.main == first);
                let culprit = if is_built_in { second } else { first };
                let entry = self.subgroups.iter().position(|input| input.main == culprit).unwrap_or(0);
                at.key("subgroup").entry(entry).key("main").error(format_args!(
                    "UNIFAC has no energies between the main groups {first} (in {one}) and {second} (in {other}); \
                     add a [[group_pair]] with mains = [\"{first}\", \"{second}\"], a12 and a21"
                ))
            })
        })
        .collect()
    }
}

fn library_groups(component: &Component) -> Option<BTreeMap<String, f64>> {
    let formula = if component.is_water() { "H2O" } else { component.formula()? };
    Some(unifac::groups_of(formula)?.into_iter().map(|(name, count)| (name.to_owned(), count)).collect())
}

/// Writes the counts of component `i` into the `known` subgroups.
fn count(i: usize, input: &ComponentInput, known: &mut BTreeMap<String, Subgroup>, at: &At) -> Result<()> {
    let advice = "UNIFAC needs the component's subgroups and their counts, such as { CH3 = 2, CH2 = 10.5 }";
    let mut area = 0.0;
    for (name, &count) in at.required(input.groups.as_ref(), advice)? {
        let Some(subgroup) = known.get_mut(name) else {
            let hint = suggestion(name, known.keys().map(String::as_str));
            return Err(at
                .key(name)
                .error(format_args!("is not a built-in subgroup, so it needs a [[subgroup]] table{hint}")));
        };
        subgroup.counts[i] = at.key(name).within(count, 0.0, 1000.0)?;
        area += count * subgroup.q;
    }
    at.ensure(area > 0.0, "gives the molecule no surface; add a subgroup whose count and q are above zero")
}

impl SubgroupInput {
    fn build(&self, at: &At) -> Result<Subgroup> {
        let (r, q) = (at.key("r").within(self.r, 0.01, 1000.0)?, at.key("q").within(self.q, 0.0, 1000.0)?);
        Ok(Subgroup { name: self.name.clone(), main: self.main.clone(), r, q, counts: Vec::new() })
    }
}

impl GroupPairInput {
    /// `mains` are those of the fluid.
    fn build(&self, mains: &[&str], earlier: &[GroupPair], at: &At) -> Result<GroupPair> {
        let ([first, second], named) = (&self.mains, at.key("mains"));
        if let Some(stray) = self.mains.iter().find(|main| !mains.contains(&main.as_str())) {
            let mains = mains.join(", ");
            return Err(named.error(format_args!("no component has the main group `{stray}`; use two of {mains}")));
        }
        named.ensure(
            first != second && !earlier.iter().any(|pair| pair.joins(first, second)),
            "must be two main groups that no earlier pair has",
        )?;
        let energy = |way: &str, a: &Quantity<TemperatureStep>, b: f64, c: &Option<Quantity<PerDegree>>| {
            let within = |key: &str, value: f64, most: f64| at.key(&format!("{key}{way}")).within(value, -most, most);
            Ok([
                within("a", a.difference(), 2e4)?,
                within("b", b, 100.0)?,
                within("c", c.as_ref().map_or(0.0, |c| c.si), 0.2)?,
            ])
        };
        let energies = [energy("12", &self.a12, self.b12, &self.c12)?, energy("21", &self.a21, self.b21, &self.c21)?];
        Ok(GroupPair { mains: self.mains.clone(), energies })
    }
}
