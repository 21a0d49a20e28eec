//! One well of a deck: where it lies, and what it is completed in.

use super::Context;
use super::control::{Mode, status};
use super::entry::Deck;
use super::keywords::Item;
use super::keywords::table::{compdat, compdatl, complump, compord, welspecl, welspecs};
use super::local;
use super::record::{Place, Record};
use super::segments::Segments;
use crate::input::rock::Rock;
use crate::input::site::{Passage, Site};
use crate::mesh::local::{Part, locate};
use crate::mesh::{indices, position};
use crate::{Bore, Conduct, Status, Well, WellOrder};
use std::f64::consts::{PI, TAU};
use thermo::error::Result;

pub struct Completion {
    pub site: Site,
    pub lump: usize,
    /// As the schedule has it, whatever actions may do.
    is_open: bool,
    /// See [`Well::areas`].
    area: f64,
}

/// Which completion comes first, as COMPORD has it.
#[derive(Clone, Copy, Default)]
enum First {
    /// The highest of those nearest to the well's head.
    #[default]
    Heel,
    Highest,
    Listed,
}

#[derive(Default)]
pub struct DeckWell<'a> {
    pub name: String,
    /// That of its last WELSPECS.
    place: Option<&'a Place>,
    pub group: usize,
    /// In the whole grid, and in the local grid of its WELSPECL.
    pub head: [usize; 2],
    local_head: Option<(usize, [usize; 2])>,
    reference_depth: Option<f64>,
    first: First,
    fluid_table: Option<usize>,
    volume: f64,
    pub completions: Vec<Completion>,
    /// Whether it has had a completion at a report.
    pub is_connected: bool,
    /// As the schedule has it.
    pub status: Status,
    /// The last WPIMULT on the whole well since the last report.
    pub factor: Option<f64>,
    pub segments: Option<Segments<'a>>,
    pub mode: Mode,
    pub stream: Option<Vec<f64>>,
    pub temperature: Option<f64>,
    /// The concentration of each [agent](crate::fluid::additives::Agent) in what it injects.
    pub agents: [f64; 4],
    pub separator: usize,
    /// Those of its history at the bottom of the hole and at the tubing's head, each with its time.
    pub observed_pressures: [Vec<[f64; 2]>; 2],
}

impl<'a> DeckWell<'a> {
    pub fn new(context: Context<'a>, name: &str) -> Result<Self> {
        Ok(Self { name: name.to_owned(), segments: Segments::read(context, name)?, ..Self::default() })
    }

    /// WELSPECS and WELSPECL.
    pub fn specify(
        &mut self,
        Context { deck, rock, .. }: Context,
        record: &'a Record,
        group: usize,
    ) -> Result<WellOrder> {
        let inserted = Some(welspecl::GRID).filter(|_| &*record.place.keyword == "WELSPECL");
        let (grid, item) =
            (inserted.map(|own| local::find(&rock.hosts, record, own)).transpose()?, |own: Item| own.after(inserted));
        let (shape, kept) = (grid.map_or(deck.shape, |own| rock.hosts.grids[own].shape()), self.head_in(grid));
        let [i, j] = [0, 1].map(|axis| {
            let own = item(welspecs::HEAD).at(axis);
            record.required(own, record.index(own, shape[axis])?.or(kept.map(|own| own[axis])))
        });
        let (head, [i, j, _]) = ([i.clone()?, j.clone()?], locate(&rock.hosts.grids, grid, [i?, j?, 0]).1);
        (self.head, self.local_head) = ([i, j], grid.map(|own| (own, head)));
        let (depth, place) = (record.number(item(welspecs::DEPTH))?.filter(|&depth| depth >= 0.0), &record.place);
        let is_moved = depth.is_some() && self.reference_depth.is_some() && depth != self.reference_depth;
        deck.refuse_if(is_moved, place, "a change of the reference depth");
        let has_radius = record.needed(item(welspecs::DRAINAGE_RADIUS))? != 0.0 && deck.has("WELPI");
        deck.warn_if(
            has_radius,
            place,
            "WELPI takes the pressures of the well's own cells, whatever its drainage radius",
        );
        (self.reference_depth, self.group, self.place) = (depth.or(self.reference_depth), group, Some(place));
        self.fluid_table = record.index(item(welspecs::FLUID_TABLE), usize::MAX)?;
        Ok(WellOrder::Conduct(Conduct {
            group,
            allows_cross_flow: record.is_yes(item(welspecs::CROSS_FLOW))?,
            closes_to: if record.word(item(welspecs::CLOSES_TO)) == "STOP" { Status::Stopped } else { Status::Shut },
            stays_dead: true,
            main_phase: ['G', 'O', 'W']
                .iter()
                .position(|&own| record.word(item(welspecs::PHASE)).starts_with(own))
                .unwrap_or(1),
        }))
    }

    /// The column of its head in a local `grid` or else in the whole one, if it has been given there.
    fn head_in(&self, grid: Option<usize>) -> Option<[usize; 2]> {
        grid.map_or(self.place.map(|_| self.head), |grid| self.local_head.filter(|own| own.0 == grid).map(|own| own.1))
    }

    /// COMPORD.
    pub fn order(&mut self, record: &Record) -> Result<()> {
        self.first = [First::Heel, First::Highest, First::Listed]
            [record.choice(compord::ORDER, &["TRACK", "DEPTH", "INPUT"])?];
        Ok(())
    }

    /// The active cells or parts that the well meets along an `axis` in these `cells` of any grid, each of which comes with the
    /// indices of its host. Each site has its share of such a cell's length.
    fn sites(&self, rock: &Rock, cells: &[(Part, [usize; 3])], axis: usize) -> Result<Vec<(Site, f64)>> {
        let positions = Vec::from_iter(cells.iter().map(|own| position(rock.strip.whole, own.1)));
        if !rock.hosts.grids.is_empty() {
            let hosts = cells.iter().zip(positions).filter_map(|(own, cell)| Some((rock.site(cell)?, &own.0)));
            return Ok(hosts.flat_map(|(host, cell)| rock.sites_along(host, cell, axis)).collect());
        }
        // A long history names the same cells again and again, and they may lie in another reader's strip.
        let known = |&cell: &usize| self.completions.iter().map(|own| own.site).find(|own| own.position == cell);
        let sites = positions.iter().map(known).collect::<Option<_>>().map_or_else(|| rock.sites(positions), Ok)?;
        Ok(sites.into_iter().map(|own| (own, 1.0)).collect())
    }

    /// COMPDAT and COMPDATL.
    pub fn complete(&mut self, context: Context, record: &Record) -> Result<Vec<WellOrder>> {
        let (Context { deck, rock, .. }, mut orders) = (context, Vec::new());
        let inserted = Some(compdatl::GRID).filter(|_| &*record.place.keyword == "COMPDATL");
        let (grid, item) =
            (inserted.map(|own| local::find(&rock.hosts, record, own)).transpose()?, |own: Item| own.after(inserted));
        let shape = grid.map_or(deck.shape, |own| rock.hosts.grids[own].shape());
        let is_open = status(record, item(compdat::STATUS))? == Status::Open;
        let [i, j] = [0, 1].map(|axis| {
            let own = item(compdat::COLUMN).at(axis);
            record.required(own, record.index(own, shape[axis])?.or(self.head_in(grid).map(|own| own[axis])))
        });
        let (i, j) = (i?, j?);
        let layers = record.needed_index(item(compdat::LAYERS), shape[2])?
            ..=record.needed_index(item(compdat::LAYERS).at(1), shape[2])?;
        record.place.ensure(!layers.is_empty(), "give the upper layer first")?;
        let diameter = record.if_positive(item(compdat::DIAMETER))?;
        let radius = 0.5 * diameter.map_or_else(|| deck.record_or_defaults("").needed(compdat::DIAMETER), Ok)?;
        let axis = record.choice(item(compdat::DIRECTION), &["X", "Y", "Z"])?;
        let (skin, kh) = (record.needed(item(compdat::SKIN))?, record.if_positive(item(compdat::KH))?);
        let (table, equivalent_radius) = (
            record.index(item(compdat::SATURATION_TABLE), usize::from(u16::MAX))?,
            record.if_positive(item(compdat::EQUIVALENT_RADIUS))?,
        );
        let cells = Vec::from_iter(layers.map(|k| locate(&rock.hosts.grids, grid, [i, j, k])));
        for (site, share) in self.sites(rock, &cells, axis)? {
            let is_other =
                table.is_some_and(|own| own != context.curves[usize::from(site.regions.saturation)].drainage);
            deck.refuse_if(
                is_other,
                &record.place,
                format_args!(
                    "a saturation table other than the cell's (item {})",
                    item(compdat::SATURATION_TABLE).number
                ),
            );
            let lengths = Passage::along(axis, site.size);
            let (index, kh) =
                (record.if_positive(item(compdat::INDEX))?.map(|own| own * share), kh.map(|own| own * share));
            let passage = Passage { lengths, radius, skin, kh, equivalent_radius, mirrors: [false; 3] };
            rock.note_perforation(&self.name, &site, index.is_none().then_some(passage));
            let index = index.or_else(|| site.well_index(passage));
            let index = index.ok_or_else(|| {
                record.place.error(format_args!(
                    "the well is too wide, or its skin too negative, for the cell; give item {}",
                    item(compdat::INDEX).number
                ))
            })?;
            deck.warn_if(
                index == 0.0 && is_open,
                &record.place,
                "a cell has no permeability across the well, so nothing flows there",
            );
            let position = self
                .completions
                .iter()
                .position(|own| own.site.number == site.number)
                .unwrap_or(self.completions.len());
            if position == self.completions.len() {
                // Halfway, on a scale of logarithms, to the radius of a circle as large as the cell.
                let middle = (radius * (site.volume / (PI * lengths[axis])).sqrt()).sqrt();
                self.completions.push(Completion {
                    site,
                    lump: position,
                    is_open: false,
                    area: TAU * middle * lengths[axis],
                });
                self.volume += PI * radius * radius * lengths[axis].max(radius);
            }
            orders.push(WellOrder::Complete { position, index, is_open });
        }
        Ok(orders)
    }

    /// COMPLUMP.
    pub fn lump(&mut self, deck: &Deck, record: &Record) -> Result<WellOrder> {
        let wanted =
            [record.index(complump::COLUMN, deck.shape[0])?, record.index(complump::COLUMN.at(1), deck.shape[1])?];
        let layers = record.index(complump::LAYERS, deck.shape[2])?.unwrap_or(0)
            ..=record.index(complump::LAYERS.at(1), deck.shape[2])?.unwrap_or(usize::MAX);
        let (lump, mut positions) = (record.needed_index(complump::LUMP, usize::MAX)?, Vec::new());
        for (position, completion) in self.completions.iter_mut().enumerate() {
            let place = indices(deck.shape, completion.site.position);
            if layers.contains(&place[2]) && (0..2).all(|axis| wanted[axis].is_none_or(|own| own == place[axis])) {
                completion.lump = lump;
                positions.push(position);
            }
        }
        Ok(WellOrder::Lump(positions, lump))
    }

    /// The completions that two items select: by cell, and by a range of their lumps.
    pub fn selected(&self, deck: &Deck, record: &Record, [cell, lumps]: [Item; 2]) -> Result<Vec<usize>> {
        let [i, j, k] = [0, 1, 2].map(|axis| record.index(cell.at(axis), deck.shape[axis]));
        let wanted = [i?, j?, k?];
        let lumps = record.index(lumps, usize::MAX)?.unwrap_or(0)
            ..=record.index(lumps.at(1), usize::MAX)?.unwrap_or(usize::MAX);
        let is_wanted = |&at: &usize| {
            let place = indices(deck.shape, self.completions[at].site.position);
            lumps.contains(&self.completions[at].lump)
                && (0..3).all(|axis| wanted[axis].is_none_or(|own| own == place[axis]))
        };
        Ok((0..self.completions.len()).filter(is_wanted).collect())
    }

    /// Takes note of an order of the schedule.
    pub fn follow(&mut self, order: &WellOrder) {
        match *order {
            WellOrder::Status(status) => self.status = status,
            WellOrder::Complete { position, is_open, .. } => self.completions[position].is_open = is_open,
            WellOrder::Open(ref positions, is_open) => {
                positions.iter().for_each(|&at| self.completions[at].is_open = is_open)
            }
            _ => {}
        }
    }

    /// What is due once all the keywords of a report have been read. A well without an open completion is shut, and the first
    /// report with any completion fixes a defaulted reference depth.
    pub fn pass_report(&mut self, deck: &Deck) -> Vec<WellOrder> {
        let (all, depth) = (0..self.completions.len(), |at: usize| self.completions[at].site.depth());
        let highest = all.clone().map(depth).min_by(f64::total_cmp);
        if let Some((highest, place)) = highest.zip(self.place).filter(|_| self.reference_depth.is_none()) {
            let first = match self.first {
                First::Heel => depth(self.heel(deck)),
                First::Highest => highest,
                First::Listed => depth(0),
            };
            let warning = "the reference depth is that of the first completion, though some programs take the highest; give item 5";
            deck.warn_if(first > highest + 1e-3 && self.segments.is_none(), place, warning);
            self.reference_depth = Some(first);
        }
        self.is_connected = highest.is_some();
        let is_closed =
            self.is_connected && self.status != Status::Shut && self.completions.iter().all(|own| !own.is_open);
        let multiply = self.factor.take().map(|factor| WellOrder::Multiply(all.collect(), factor));
        multiply.into_iter().chain(is_closed.then_some(WellOrder::Status(Status::Shut))).collect()
    }

    /// The completion at which the well enters: the highest of those nearest to its head.
    fn heel(&self, deck: &Deck) -> usize {
        let key = |at: usize| {
            let [i, j, _] = indices(deck.shape, self.completions[at].site.position);
            (i.abs_diff(self.head[0]).pow(2) + j.abs_diff(self.head[1]).pow(2), self.completions[at].site.depth())
        };
        let nearer = |&a: &usize, &b: &usize| key(a).0.cmp(&key(b).0).then(key(a).1.total_cmp(&key(b).1));
        (0..self.completions.len()).min_by(nearer).unwrap_or(0)
    }

    /// Without its stages.
    pub fn into_well(mut self, deck: &Deck) -> Result<Well> {
        let cells = Vec::from_iter(self.completions.iter().map(|own| own.site));
        let is_other =
            self.fluid_table.zip(cells.first()).is_some_and(|(own, site)| own != usize::from(site.regions.fluid));
        self.place.inspect(|place| {
            deck.warn_if(is_other, place, "the well's fluid has the tables of its first cell, whatever item 11 says")
        });
        let positions: Vec<_> = cells.iter().map(|site| site.centre).collect();
        let reference_depth = self.segments.as_ref().map(Segments::top_depth).or(self.reference_depth).unwrap_or(0.0);
        let bore = match self.segments.take() {
            Some(segments) => segments.into_bore(deck.shape, &cells)?,
            None => Bore::new(&positions, self.heel(deck), reference_depth, self.volume),
        };
        Ok(Well {
            name: self.name,
            reference_depth,
            volume: self.volume,
            cells: cells.iter().map(|site| site.number).collect(),
            bore,
            contacts: Vec::new(),
            areas: self.completions.iter().filter(|_| deck.has("PLYSHLOG")).map(|own| own.area).collect(),
            stages: Default::default(),
            fraction: 1.0,
        })
    }
}
