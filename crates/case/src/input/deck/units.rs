//! A deck's three systems of units.

use thermo::units::*;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Units {
    #[default]
    Metric,
    Field,
    Lab,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    One,
    Length,
    Time,
    Pressure,
    Compressibility,
    Temperature,
    /// Absolute temperature, or a difference.
    Degree,
    Mass,
    Density,
    Viscosity,
    Permeability,
    Liquid,
    Gas,
    Reservoir,
    LiquidRate,
    GasRate,
    ReservoirRate,
    GasOilRatio,
    OilGasRatio,
    GasVolumeFactor,
    Transmissibility,
    MolarVolume,
    SpecificHeat,
    VolumetricHeat,
    Conductivity,
    Angle,
    Area,
    Volume,
    PerArea,
    PerDegree,
    PerSquareDegree,
    PermeabilityLength,
    Productivity,
    GasOilRatioRate,
    OilGasRatioRate,
    MassRate,
    MassFlux,
    /// A mass in a volume of liquid, and in one of gas.
    Concentration,
    GasConcentration,
    Velocity,
    Diffusivity,
}

impl Units {
    /// The size of the unit in SI.
    pub fn scale(self, quantity: Quantity) -> f64 {
        use Quantity::*;
        let (pick, of) = (|values: [f64; 3]| values[self as usize], |quantity| self.scale(quantity));
        let (mass, energy) = (pick([1.0, POUND, 1e-3]), pick([1e3, BTU, 1.0]));
        match quantity {
            One => 1.0,
            Length => pick([1.0, FOOT, 0.01]),
            Time => pick([DAY, DAY, 3600.0]),
            Pressure => pick([BAR, PSI, ATMOSPHERE]),
            Compressibility => 1.0 / of(Pressure),
            Temperature | Degree => pick([1.0, 5.0 / 9.0, 1.0]),
            Mass => mass,
            Density => mass / of(Length).powi(3),
            Viscosity => CENTIPOISE,
            Permeability => MILLIDARCY,
            Liquid | Reservoir => pick([1.0, BARREL, 1e-6]),
            Gas => pick([1.0, 1e3 * CUBIC_FOOT, 1e-6]),
            LiquidRate | ReservoirRate => of(Liquid) / of(Time),
            GasRate => of(Gas) / of(Time),
            GasOilRatio => of(Gas) / of(Liquid),
            OilGasRatio | GasVolumeFactor => of(Liquid) / of(Gas),
            Transmissibility => CENTIPOISE * of(ReservoirRate) / of(Pressure),
            MolarVolume => 1e-3 / of(Density),
            SpecificHeat => energy / (mass * of(Degree)),
            VolumetricHeat => energy / (of(Length).powi(3) * of(Degree)),
            Conductivity => energy / (of(Length) * of(Time) * of(Degree)),
            Angle => 1f64.to_radians(),
            Area => of(Length).powi(2),
            Volume => of(Length).powi(3),
            PerArea => 1.0 / of(Area),
            PerDegree => 1.0 / of(Degree),
            PerSquareDegree => of(Degree).powi(-2),
            PermeabilityLength => of(Permeability) * of(Length),
            Productivity => of(LiquidRate) / of(Pressure),
            GasOilRatioRate => of(GasOilRatio) / of(Time),
            OilGasRatioRate => of(OilGasRatio) / of(Time),
            MassRate => mass / of(Time),
            MassFlux => of(MassRate) / of(Area),
            Concentration => mass / of(Liquid),
            GasConcentration => mass / of(Gas),
            Velocity => of(Length) / of(Time),
            Diffusivity => of(Area) / of(Time),
        }
    }

    /// What is added to a value before it is scaled.
    pub fn offset(self, quantity: Quantity) -> f64 {
        if quantity == Quantity::Temperature { [273.15, 459.67, 273.15][self as usize] } else { 0.0 }
    }

    pub fn to_si(self, quantity: Quantity, value: f64) -> f64 {
        (value + self.offset(quantity)) * self.scale(quantity)
    }

    pub fn sizes(self) -> crate::DeckUnits {
        use Quantity::*;
        crate::DeckUnits {
            length: self.scale(Length),
            time: self.scale(Time),
            pressure: self.scale(Pressure),
            temperature: [self.scale(Temperature), self.offset(Temperature)],
            volumes: [Gas, Liquid, Liquid].map(|own| self.scale(own)),
            transmissibility: self.scale(Transmissibility),
        }
    }

    /// As a summary file spells it.
    pub fn name(self, quantity: Quantity) -> &'static str {
        use Quantity::*;
        let names = match quantity {
            Time => ["DAYS", "DAYS", "HOURS"],
            Pressure => ["BARSA", "PSIA", "ATMA"],
            Temperature => ["C", "F", "C"],
            Mass => ["KG", "LB", "G"],
            Density => ["KG/M3", "LB/FT3", "G/CC"],
            Liquid => ["SM3", "STB", "SCC"],
            Gas => ["SM3", "MSCF", "SCC"],
            Reservoir => ["RM3", "RB", "RCC"],
            LiquidRate => ["SM3/DAY", "STB/DAY", "SCC/HR"],
            GasRate => ["SM3/DAY", "MSCF/DAY", "SCC/HR"],
            GasOilRatio => ["SM3/SM3", "MSCF/STB", "SCC/SCC"],
            OilGasRatio => ["SM3/SM3", "STB/MSCF", "SCC/SCC"],
            ReservoirRate => ["RM3/DAY", "RB/DAY", "RCC/HR"],
            Length => ["METRES", "FEET", "CM"],
            Transmissibility => ["CPM3/D/B", "CPB/D/PS", "CPCC/H/A"],
            One => [""; 3],
            // No summary has the rest. The manual gives their METRIC units.
            Compressibility => ["1/BAR"; 3],
            Degree => ["K"; 3],
            Viscosity => ["CP"; 3],
            Permeability => ["MD"; 3],
            GasVolumeFactor => ["RM3/SM3"; 3],
            MolarVolume => ["M3/KMOL"; 3],
            SpecificHeat => ["KJ/KG/K"; 3],
            VolumetricHeat => ["KJ/M3/K"; 3],
            Conductivity => ["KJ/M/DAY/K"; 3],
            Angle => ["DEGREES"; 3],
            Area => ["M2"; 3],
            Volume => ["M3"; 3],
            PerArea => ["1/M2"; 3],
            PerDegree => ["1/K"; 3],
            PerSquareDegree => ["1/K2"; 3],
            PermeabilityLength => ["MD M"; 3],
            Productivity => ["SM3/DAY/BAR"; 3],
            GasOilRatioRate | OilGasRatioRate => ["SM3/SM3/DAY"; 3],
            MassRate => ["KG/DAY", "LB/DAY", "G/HR"],
            MassFlux => ["KG/DAY/M2"; 3],
            Concentration | GasConcentration => ["KG/M3"; 3],
            Velocity => ["M/DAY"; 3],
            Diffusivity => ["M2/DAY"; 3],
        };
        names[self as usize]
    }
}
