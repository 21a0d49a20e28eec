//! Every keyword that the reader knows.
//!
//! A line has the names, [`When`] they may come, their [`Shape`], and then any items. An item has its [`Role`] unless it is
//! read, its name, its width unless that is 1, its unit, and its default in METRIC units. A semicolon starts the next
//! record's items. `scripts/validate.sh keywords` compares all this with OPM's definitions.

use super::{HARMLESS, Item, Keyword, REST, Role, Shape, When, keywords};
use crate::input::deck::units::Quantity::{self, *};

keywords! {
    "Sections" {
        "RUNSPEC GRID EDIT PROPS REGIONS SOLUTION SUMMARY SCHEDULE" Run Flag;
    }
    "Files" {
        "END ENDINC SKIP SKIP100 SKIP300 ENDSKIP" Run Flag;
        "INCLUDE" Run Records(1) as include { FILE };
        "PATHS" Run List as paths { ALIAS, FOLDER };
        "IMPORT GDFILE" Start Records(1) as import { FILE, #[Refused] FORMAT = "UNFORMATTED|U" };
    }
    "Run" {
        "TITLE" Run Title;
        "METRIC FIELD LAB OIL GAS WATER DISGAS VAPOIL THERMAL TEMP NONNC" Start Flag;
        "DIMENS" Start Records(1) as dimens { CELLS[3] };
        "START" Start Records(1) as start { DAY = 1, MONTH = "JAN", YEAR = 1983, CLOCK = "00:00:00" };
        "COMPS" Start Records(1) as comps { COMPONENTS };
        "EQLOPTS SATOPTS" Start Records(1) as switches { OPTIONS[REST] };
        "GRIDOPTS" Start Records(1) as gridopts { #[Harmless] MINUS_FACES, MULTIPLIER_REGIONS = 0, #[Harmless] PINCH_REGIONS };
        "TABDIMS" Start Records(1) as tabdims { #[Harmless] SIZES[12], ROCK_TABLES, #[Harmless] MORE_SIZES[REST] };
        "NUMRES" Start Records(1) as numres { #[Refused] RESERVOIRS = 1 };
        "OPTIONS OPTIONS3" Run Records(1) as options { #[Harmless] SWITCHES[REST] };
    }
    "Geometry" {
        "RADIAL SPIDER NEWTRAN PINCHOUT" Start Flag;
        "DX DY DZ TOPS DR" Start Array(Length);
        "DTHETA" Start Array(Angle);
        "ACTNUM" Start Ones;
        "COORD ZCORN DXV DYV DZV DRV" Start Vector(Length);
        "DTHETAV" Start Vector(Angle);
        "SPECGRID" Start Records(1) as specgrid { CELLS[3] = 1, #[Refused] RESERVOIRS = 1, IS_RADIAL = "F" };
        "GRIDUNIT" Start Records(1) as gridunit { UNIT, ORIGIN };
        "MAPAXES" Start Records(1) as mapaxes { POINTS[6] };
        "MAPUNITS" Start Records(1) as mapunits { UNIT = "METRES" };
        "INRAD OUTRAD" Start Records(1) as radius { RADIUS: Length };
        "COORDSYS" Start Records(1) as coordsys { #[Harmless] LAYERS[2], CIRCLE = "INCOMP", #[Harmless] JOINING[3] };
        "MINPV MINPORV" Start Records(1) as minpv { LEAST: Reservoir = 1e-6 };
        "PINCH" Start Records(1) as pinch {
            THICKNESS: Length = 0.001, REMOVED_CELLS = "GAP", WIDEST_GAP: Length = 1e20, TRANSMISSIBILITY = "TOPBOT",
            MULTIPLIER = "TOP"
        };
    }
    "Local grids" {
        "LGR" Start Records(1) as lgr { #[Harmless] SIZES[6], #[Warned] INTERPOLATION = "NOINTERP", #[Harmless] MORE_SIZES[REST] };
        "CARFIN" Start Records(1) as carfin { NAME, CELLS[6], SHAPE[3], #[Harmless] WELLS, PARENT = "GLOBAL" };
        "NXFIN NYFIN NZFIN" Start Records(1) as nxfin { CELLS[REST] };
        "HXFIN HYFIN HZFIN" Start Records(1) as hxfin { WIDTHS[REST] };
        "ENDFIN" Start Flag;
    }
    "Rock" {
        "PORO" Start Array(One);
        "NTG MULTPV" Start Ones;
        "PERMX PERMY PERMZ PERMR PERMTHT" Start Array(Permeability);
        "MINPVV PORV" Start Array(Reservoir);
        "DEPTH" Start Array(Length);
        "THCONR" Start Array(Conductivity);
        "HEATCR" Start Array(VolumetricHeat);
        "MULTREGP" Start List as multregp { REGION, FACTOR, REGIONS };
        "ROCK" Start Tables as rock { PRESSURE: Pressure = 1.01325, COMPRESSIBILITY: Compressibility = 0 };
        "ROCKOPTS" Start Records(1) as rockopts {
            METHOD = "PRESSURE", REFERENCE = "NOSTORE", REGIONS = "PVTNUM", #[Harmless] HYSTERESIS
        };
        "ROCKCOMP" Start Records(1) as rockcomp {
            PATH = "REVERS", #[Harmless] TABLES, #[Refused] BY_WATER = "NO|N", #[Refused] POROSITY_LAW, #[Refused] EXPONENT = 0
        };
        "ROCKTAB" Start Columns(&[Pressure, One, One]);
        "OVERBURD" Start Columns(&[Length, Pressure]);
        "SPECROCK" Start Columns(&[Temperature, VolumetricHeat]);
    }
    "Connections" {
        "MULTX MULTY MULTZ MULTX- MULTY- MULTZ- MULTR MULTTHT" Run Ones;
        "TRANX TRANY TRANZ" Start Array(Transmissibility);
        "FAULTS" Start List as faults { NAME, CELLS[6], FACE };
        "MULTFLT" Run List as multflt { FAULT, FACTOR = 1, #[Warned] DIFFUSION = 1 };
        "MULTREGT" Run List as multregt { PAIR[2], FACTOR, DIRECTIONS = "XYZ", CONNECTIONS = "ALL", REGIONS };
        "NNC EDITNNC EDITNNCR" Start List as nnc {
            FIRST_CELL[3], SECOND_CELL[3], VALUE, #[Refused] TABLES[4] = 0, #[Harmless] FACES[2], #[Warned] DIFFUSION = "0|1",
            #[Warned] INERTIA[3] = 0
        };
        "THPRES" Start List as thpres { REGIONS[2], THRESHOLD: Pressure };
    }
    "Array operators" {
        "BOX" Run Records(1) as limits { CELLS[6] };
        "ENDBOX" Run Flag;
        "EQUALS ADD MULTIPLY MINVALUE MAXVALUE" Run List as equals { ARRAY, VALUE, CELLS[6] };
        "COPY" Start List as copy { SOURCE, ARRAY, CELLS[6] };
        "EQUALREG ADDREG MULTIREG" Start List as equalreg { ARRAY, VALUE, REGION, REGIONS };
        "COPYREG" Start List as copyreg { SOURCE, ARRAY, REGION, REGIONS };
        "OPERATE" Start List as operate { ARRAY, CELLS[6], OPERATION, SOURCE, CONSTANTS[2] = 0 };
        "OPERATER" Start List as operater { ARRAY, REGION, OPERATION, SOURCE, CONSTANTS[2] = 0, REGIONS = "OPERNUM" };
    }
    "Regions" {
        "SATNUM IMBNUM PVTNUM EQLNUM ROCKNUM FLUXNUM MULTNUM OPERNUM MISCNUM PLMIXNUM FIP*" Start Ones;
    }
    "Saturation functions" {
        "SWOF SGOF SLGOF SGWFN" Start Columns(&[One, One, One, Pressure]);
        "SWFN SGFN" Start Columns(&[One, One, Pressure]);
        "SOF2" Start Columns(&[One, One]);
        "SOF3" Start Columns(&[One, One, One]);
        "STONE STONE1 STONE2 NOHYST" Start Flag;
        "TOLCRIT" Start Records(1) as tolcrit { SMALLEST_PERMEABILITY = 1e-6 };
        "EHYSTR" Start Records(1) as ehystr {
            PRESSURE_CURVATURE = 0.1, MODEL = 0, WETTING_CURVATURE = 1, TRAPPING_MODIFIER = 0.1, CURVES = "BOTH",
            #[Warned] SECOND_REVERSAL = "RETR", #[Refused] INITIAL_CURVE = "DRAIN", #[Refused] WETTING_PHASE = "OIL",
            #[Refused] BAKER[3] = "NO", #[Warned] THRESHOLD = 0, #[Warned] CORRECTION = 0
        };
    }
    "End points" {
        "ENDSCALE" Start Records(1) as endscale { #[Harmless] DIRECTIONS[2], #[Harmless] SIZES[2], #[Refused] COMBINING = 0 };
        "SCALECRS" Start Records(1) as scalecrs { THREE_POINTS = "NO" };
        "SWL SWCR SWU SGL SGCR SGU SOWCR SOGCR KRG KRO KRW KRGR KRORW KRWR KRORG" Start Array(One);
        "ISWL ISWCR ISWU ISGL ISGCR ISGU ISOWCR ISOGCR IKRG IKRO IKRW IKRGR IKRORW IKRWR IKRORG" Start Array(One);
        "PCG PCW IPCG IPCW" Start Array(Pressure);
    }
    "Fractures" {
        "DUALPORO DUALPERM DPGRID NODPPM GRAVDR" Start Flag;
        "SIGMA" Start Records(1) as sigma { SHAPE_FACTOR: PerArea };
        "DZMTRX DZMATRIX" Start Records(1) as dzmtrx { HEIGHT: Length };
        "SIGMAV" Start Array(PerArea);
        "DZMTRXV" Start Array(Length);
    }
    "Black oil" {
        "DENSITY" Start Tables as density { OIL: Density = 600, WATER: Density = 999.014, GAS: Density = 1 };
        "GRAVITY" Start Tables as gravity { OIL_API = 45.5, WATER = 1, GAS = 0.7773 };
        "PVTW PVCDO" Start Tables as pvtw {
            PRESSURE: Pressure, VOLUME_FACTOR = 1, COMPRESSIBILITY: Compressibility = 4e-5, VISCOSITY: Viscosity = 0.5,
            VISCOSIBILITY: Compressibility = 0
        };
        "PVDO" Start Columns(&[Pressure, One, Viscosity]);
        "PVDG" Start Columns(&[Pressure, GasVolumeFactor, Viscosity]);
        "PVTO" Start Columns(&[GasOilRatio, Pressure, One, Viscosity]);
        "PVTG" Start Columns(&[Pressure, OilGasRatio, GasVolumeFactor, Viscosity]);
        "DRSDT" Run Records(1) as drsdt { RISE: GasOilRatioRate, CELLS = "ALL" };
        "DRSDTR" Run Tables as drsdtr { RISE: GasOilRatioRate, CELLS = "ALL" };
        "DRVDT" Run Records(1) as drvdt { RISE: OilGasRatioRate, CELLS = "ALL" };
        "DRVDTR" Run Tables as drvdtr { RISE: OilGasRatioRate, CELLS = "ALL" };
        "VAPPARS" Run Records(1) as vappars { EXPONENTS[2] };
    }
    "Tracers" {
        "TRACER" Start List as tracer {
            NAME, PHASE, #[Harmless] UNIT, #[Refused] PARTITIONING, #[Harmless] TABLES, #[Refused] ADSORPTION
        };
        "TVDPF*" Start Columns(&[Length, One]);
        "TBLKF*" Start Array(One);
        "WTRACER" Run List as wtracer { #[Wells] WELL, TRACER, CONCENTRATION, #[Refused] FACTOR = 0, #[Refused] GROUP };
    }
    "Polymer" {
        "POLYMER" Start Flag;
        "PLYVISC PLYADS" Start Columns(&[Concentration, One]);
        "PLYROCK" Start Tables as plyrock { INACCESSIBLE, RESISTANCE, ROCK_DENSITY: Concentration, DESORPTION = 1, MOST_ADSORBED };
        "PLMIXPAR" Start Tables as plmixpar { MIXING };
        "PLYMAX" Start Tables as plymax { POLYMER: Concentration, #[Harmless] SALT };
        "PLYSHLOG" Start Records(2) as plyshlog { POLYMER: Concentration, #[Refused] SALT, #[Refused] TEMPERATURE; ROWS[REST] };
        "SPOLY" Start Array(Concentration);
        "WPOLYMER" Run List as wpolymer { #[Wells] WELL, POLYMER: Concentration, SALT: Concentration, #[Refused] GROUPS[2] };
    }
    "Foam" {
        "FOAM" Start Flag;
        "FOAMOPTS" Start Records(1) as foamopts { CARRIER = "GAS", #[Refused] MODEL = "TAB" };
        "FOAMMOB FOAMADS" Start Tables as foammob { ROWS[REST] };
        "FOAMROCK" Start Tables as foamrock { DESORPTION = 1, ROCK_DENSITY: Density };
        "WFOAM" Run List as wfoam { #[Wells] WELL, FOAMER };
    }
    "Brine" {
        "BRINE" Start Flag;
        "PVTWSALT" Start Tables as pvtwsalt { PRESSURE: Pressure, #[Harmless] SURFACE_SALT; ROWS[REST] };
        "BDENSITY" Start Tables as bdensity { DENSITIES[REST]: Density };
        "SALTVD" Start Columns(&[Length, Concentration]);
        "SALT" Start Array(Concentration);
        "WSALT" Run List as wsalt { #[Wells] WELL, SALT: Concentration };
    }
    "Solvent" {
        "SOLVENT" Start Flag;
        "MISCIBLE" Start Records(1) as miscible { #[Harmless] SIZES[2], #[Warned] UPSTREAM = "NONE" };
        "SDENSITY" Start Tables as sdensity { DENSITY: Density = 1 };
        "PVDS" Start Columns(&[Pressure, GasVolumeFactor, Viscosity]);
        "SSFN MSFN" Start Columns(&[One, One, One]);
        "MISC SORWMIS SGCWMIS" Start Columns(&[One, One]);
        "PMISC TLPMIXPA" Start Columns(&[Pressure, One]);
        "TLMIXPAR" Start Tables as tlmixpar { VISCOSITY, DENSITY };
        "WSOLVENT" Run List as wsolvent { #[Wells] WELL, SHARE };
    }
    "Stored gas" {
        "CO2STORE H2STORE DISGASW VAPWAT DIFFUSE" Start Flag;
        "SALINITY" Start Records(1) as salinity { MOLALITY = 0 };
        "THCO2MIX" Start Records(1) as thco2mix { #[Harmless] MODELS[3] };
        "DRSDTCON" Run Records(1) as drsdtcon { CONVECTION = 0.04, #[Refused] REGIMES[3], #[Harmless] CELLS };
        "DIFFAWAT DIFFAGAS DIFFCWAT DIFFCGAS" Start Tables as diffusion { COEFFICIENTS[2]: Diffusivity };
        "DISPERC" Start Array(Length);
    }
    "Temperature" {
        "SPECHEAT" Start Columns(&[Temperature, SpecificHeat, SpecificHeat, SpecificHeat]);
        "OILVISCT WATVISCT GASVISCT" Start Columns(&[Temperature, Viscosity]);
        "VISCREF" Start Tables as viscref { PRESSURE: Pressure, RS: GasOilRatio = 0, #[Harmless] API };
        "WATDENT" Start Tables as watdent { TEMPERATURE: Degree = 293.15, LINEAR: PerDegree = 3e-4, SQUARE: PerSquareDegree = 3e-6 };
        "RTEMP RTEMPA" Start Tables as rtemp { TEMPERATURE: Temperature };
        "RTEMPVD TEMPVD" Start Columns(&[Length, Temperature]);
    }
    "Equation of state" {
        "PRCORR" Start Flag;
        "EOS" Start Records(1) as eos { EQUATION = "PR" };
        "CNAMES" Start Records(1) as cnames { NAMES[REST] };
        "TCRIT" Start Records(1) as tcrit { VALUES[REST]: Degree };
        "PCRIT" Start Records(1) as pcrit { VALUES[REST]: Pressure };
        "VCRIT VCRITVIS" Start Records(1) as vcrit { VALUES[REST]: MolarVolume };
        "ACF MW ZCRIT ZCRITVIS OMEGAA OMEGAB SSHIFT BIC" Start Records(1) as acf { VALUES[REST] };
        "STCOND" Start Records(1) as stcond { TEMPERATURE: Temperature = 15.556, PRESSURE: Pressure = 1.01325 };
        "FIELDSEP" Run List as fieldsep {
            STAGE, TEMPERATURE: Temperature, PRESSURE: Pressure, LIQUID_TO = 0, #[Refused] VAPOUR_TO = 0, #[Refused] TABLES[2] = 0,
            #[Refused] EQUATION = 0, #[Refused] DENSITY_AT[2]
        };
        "SEPCOND" Run List as sepcond {
            NAME, #[Harmless] GROUP, STAGE, TEMPERATURE: Temperature, PRESSURE: Pressure, LIQUID_TO = 0, #[Refused] VAPOUR_TO = 0,
            #[Refused] TABLES[2] = 0, #[Refused] EQUATION = 0, #[Refused] DENSITY_AT[2]
        };
        "WSEPCOND" Run List as wsepcond { #[Wells] WELL, SEPARATOR };
        "WELLSTRE" Run List as wellstre { STREAM, FRACTIONS[REST] = 0 };
        "WINJGAS" Run List as winjgas { #[Wells] WELL, SOURCE = "GRUP", STREAM, #[Refused] MAKE_UP, #[Refused] STAGE = 0 };
    }
    "Initial state" {
        "EQUIL" Start Tables as equil {
            DATUM: Length, PRESSURE: Pressure, WATER_CONTACT: Length = 0, WATER_JUMP: Pressure = 0, GAS_CONTACT: Length = 0,
            GAS_JUMP: Pressure = 0, HAS_RS_TABLE = 0, HAS_RV_TABLE = 0, ACCURACY = -5, KIND = 1, KEEPS_PRESSURE = 0,
            #[Refused] HAS_RVW_TABLE = 0
        };
        "RSVD" Start Columns(&[Length, GasOilRatio]);
        "RVVD" Start Columns(&[Length, OilGasRatio]);
        "PBVD PDVD" Start Columns(&[Length, Pressure]);
        "ZMFVD COMPVD ZI" Start Tables as zmfvd { ROWS[REST] };
        "PRESSURE PBUB PDEW" Start Array(Pressure);
        "SWAT SGAS SOIL SWATINIT" Start Array(One);
        "RS" Start Array(GasOilRatio);
        "RV" Start Array(OilGasRatio);
        "TEMPI" Start Array(Temperature);
        "ZMF XMF YMF" Start Vector(One);
        "PPCWMAX" Start Tables as ppcwmax { HIGHEST: Pressure = 1e20, #[Refused] MOVES_CONNATE_WATER = "NO" };
        "RESTART" Start Records(1) as restart { BASE = "BASE", REPORT, #[Refused] SAVE_FILE, #[Harmless] SAVE_FORMAT };
        "SKIPREST" Run Flag;
    }
    "Aquifers" {
        "AQUFETP" Start Tables as aqufetp {
            AQUIFER, DATUM: Length, PRESSURE: Pressure, VOLUME: Liquid, COMPRESSIBILITY: Compressibility,
            PRODUCTIVITY: Productivity, WATER_TABLE = 1, #[Warned] SALT = 0, #[Warned] TEMPERATURE
        };
        "AQUFET" Start Tables as aqufet {
            DATUM: Length, PRESSURE: Pressure, VOLUME: Liquid, COMPRESSIBILITY: Compressibility, PRODUCTIVITY: Productivity,
            WATER_TABLE = 1, CELLS[6], FACE, #[Warned] SALT = 0
        };
        "AQUCT" Start Tables as aquct {
            AQUIFER, DATUM: Length, PRESSURE: Pressure, PERMEABILITY: Permeability, POROSITY = 1,
            COMPRESSIBILITY: Compressibility, RADIUS: Length, THICKNESS: Length, ANGLE: Angle = 360, WATER_TABLE = 1,
            INFLUENCE_TABLE = 1, #[Warned] SALT = 0, #[Warned] TEMPERATURE
        };
        "AQUTAB" Start Columns(&[One, One]);
        "AQUANCON" Start List as aquancon { AQUIFER, CELLS[6], FACE, AREA: Area, FACTOR = 1, INNER_FACES = "NO" };
        "AQUNUM" Start List as aqunum {
            AQUIFER, CELL[3], AREA: Area, LENGTH: Length, POROSITY, PERMEABILITY: Permeability, DEPTH: Length,
            PRESSURE: Pressure, FLUID_TABLE, SATURATION_TABLE
        };
        "AQUCON" Start List as aqucon {
            AQUIFER, CELLS[6], FACE, FACTOR = 1, AREA_OF_FACE = 0, INNER_FACES = "NO", #[Harmless] SEGREGATION[2]
        };
    }
    "Boundaries" {
        "BC" Start List as bc { CELLS[6], FACE, KIND, PHASE = "NONE", FLUX: MassFlux = 0 };
        "BCCON" Start List as bccon { BOUNDARY, CELLS[6], FACE };
        "BCPROP" Run List as bcprop {
            BOUNDARY, KIND = "NONE", PHASE = "NONE", FLUX: MassFlux = 0, PRESSURE: Pressure, TEMPERATURE: Temperature,
            #[Refused] MECHANICS = "NONE", #[Harmless] STRESSES[REST]
        };
        "SOURCE" Run List as source { CELL[3], PHASE, RATE: MassRate = 0, HEAT, TEMPERATURE: Temperature };
    }
    "Wells" {
        "WELSPECS" Run List as welspecs {
            #[Wells] WELL, GROUP = "FIELD", HEAD[2], DEPTH: Length, PHASE = "OIL", DRAINAGE_RADIUS: Length = 0,
            #[Refused] INFLOW = "STD|NO", CLOSES_TO = "SHUT", CROSS_FLOW = "YES", FLUID_TABLE = 0, #[Warned] DENSITY = "SEG",
            #[Warned] VOIDAGE_REGION = 0, #[Harmless] STREAMLINES[2], #[Refused] MODEL = "STD", #[Refused] POLYMER_TABLE = 0
        };
        "WELSPECL" Run List as welspecl {
            #[Wells] WELL, #[Shared] GROUP = "FIELD", GRID, #[Shared] HEAD[2], #[Shared] DEPTH: Length, #[Shared] PHASE = "OIL",
            #[Shared] DRAINAGE_RADIUS: Length = 0, #[Refused] INFLOW = "STD|NO", #[Shared] CLOSES_TO = "SHUT",
            #[Shared] CROSS_FLOW = "YES", #[Shared] FLUID_TABLE = 0, #[Warned] DENSITY = "SEG", #[Warned] VOIDAGE_REGION = 0,
            #[Harmless] STREAMLINES[2], #[Refused] MODEL = "STD", #[Refused] POLYMER_TABLE = 0
        };
        "COMPDATL" Run List as compdatl {
            #[Wells] WELL, GRID, #[Shared] COLUMN[2] = 0, #[Shared] LAYERS[2], #[Shared] STATUS = "OPEN",
            #[Shared] SATURATION_TABLE = 0, #[Shared] INDEX: Transmissibility, #[Shared] DIAMETER: Length = 0.3048,
            #[Shared] KH: PermeabilityLength = -1, #[Shared] SKIN = 0, #[Refused] D_FACTOR = 0, #[Shared] DIRECTION = "Z",
            #[Shared] EQUIVALENT_RADIUS: Length
        };
        "COMPDAT" Run List as compdat {
            #[Wells] WELL, COLUMN[2] = 0, LAYERS[2], STATUS = "OPEN", SATURATION_TABLE = 0, INDEX: Transmissibility,
            DIAMETER: Length = 0.3048, KH: PermeabilityLength = -1, SKIN = 0, #[Refused] D_FACTOR = 0, DIRECTION = "Z",
            EQUIVALENT_RADIUS: Length
        };
        "COMPORD" Run List as compord { #[Wells] WELL, ORDER = "TRACK" };
        "COMPLUMP" Run List as complump { #[Wells] WELL, COLUMN[2] = 0, LAYERS[2] = 0, LUMP };
        "WELOPEN" Run List as welopen { #[Wells] WELL, STATUS = "OPEN", CELL[3], LUMPS[2] };
        "WPIMULT" Run List as wpimult { #[Wells] WELL, FACTOR = 1, CELL[3], LUMPS[2] };
        "WELPI" Run List as welpi { #[Wells] WELL, PRODUCTIVITY };
        "WCONPROD" Run List as wconprod {
            #[Wells] WELL, STATUS = "OPEN", MODE = "BHP", OIL: LiquidRate, WATER: LiquidRate, GAS: GasRate, LIQUID: LiquidRate,
            VOIDAGE: ReservoirRate, BHP: Pressure = 1.01325, THP: Pressure, TABLE, LIFT, #[Refused] COMPOSITIONAL_LIMITS[8]
        };
        "WCONINJE" Run List as wconinje {
            #[Wells] WELL, PHASE, STATUS = "OPEN", MODE = "RATE", RATE, VOIDAGE: ReservoirRate, BHP: Pressure, THP: Pressure,
            TABLE, #[Refused] RS_OR_RV = 0, #[Refused] MIXTURE[5] = 0
        };
        "WCONHIST" Run List as wconhist {
            #[Wells] WELL, STATUS = "OPEN", MODE, OIL: LiquidRate = 0, WATER: LiquidRate = 0, GAS: GasRate = 0, TABLE, LIFT,
            THP: Pressure = 0, BHP: Pressure = 0, #[Harmless] WET_GAS, #[Harmless] GAS_LIQUIDS
        };
        "WCONINJH" Run List as wconinjh {
            #[Wells] WELL, PHASE, STATUS = "OPEN", RATE = 0, BHP: Pressure, THP: Pressure, TABLE, #[Refused] RS_OR_RV = 0,
            #[Refused] MIXTURE[3] = 0, MODE = "RATE"
        };
        "WHISTCTL" Run Records(1) as whistctl { MODE = "NONE", #[Refused] ENDS_RUN = "NO" };
        "WELTARG" Run List as weltarg { #[Wells] WELL, TARGET, VALUE };
        "WEFAC" Run List as wefac { #[Wells] WELL, EFFICIENCY = 1, #[Warned] IN_NETWORK = "YES|Y" };
        "WTEMP" Run List as wtemp { #[Wells] WELL, TEMPERATURE: Temperature };
        "WLIST" Run List as wlist { LIST, ACTION, WELLS[REST] };
        "WECON" Run List as wecon {
            #[Wells] WELL, LEAST_OIL: LiquidRate = 0, LEAST_GAS: GasRate = 0, WATER_CUT = 0, GAS_OIL_RATIO: GasOilRatio = 0,
            WATER_GAS_RATIO: OilGasRatio = 0, WORKOVER = "NONE", #[Refused] ENDS_RUN = "NO|N", #[Refused] NEXT_WELL = "'",
            JUDGES = "RATE", #[Refused] SECOND_WATER_CUT = 0, #[Harmless] SECOND_WORKOVER, #[Refused] FURTHER_LIMITS[4] = 0
        };
        "WTEST" Run List as wtest { #[Wells] WELL, INTERVAL: Time, REASONS, TESTS = 0, #[Refused] START_UP = 0 };
    }
    "Segments" {
        "WELSEGS" Run List as welsegs {
            WELL, TOP_DEPTH: Length, TOP_DISTANCE: Length = 0, #[Harmless] TOP_VOLUME, MEASURE, LOSSES = "HFA", SLIP = "HO",
            #[Harmless] TOP_POSITION[2];
            SEGMENTS[2], BRANCH, OUTLET, LENGTH: Length, FALL: Length, DIAMETER: Length, ROUGHNESS: Length, AREA: Area,
            VOLUME: Volume, #[Harmless] POSITION[2]
        };
        "COMPSEGS" Run List as compsegs {
            WELL;
            CELL[3], BRANCH, START: Length = 0, END: Length, DIRECTION, LAST_CELL, DEPTH: Length = 0,
            #[Harmless] THERMAL_LENGTH, SEGMENT
        };
        "WSEGVALV" Run List as wsegvalv {
            #[Wells] WELL, SEGMENT, COEFFICIENT, AREA: Area, LENGTH: Length, DIAMETER: Length, ROUGHNESS: Length,
            PIPE_AREA: Area, STATUS = "OPEN", #[Harmless] LARGEST_AREA
        };
        "WSEGSICD" Run List as wsegsicd {
            #[Wells] WELL, SEGMENTS[2], STRENGTH, LENGTH: Length = 12, DENSITY: Density = 1000.25, VISCOSITY: Viscosity = 0.45,
            INVERSION = 0.5, WIDTH = 0.05, THICKENING = 5, SCALING = -1, #[Refused] LARGEST_RATE, STATUS = "OPEN"
        };
        "WSEGAICD" Run List as wsegaicd {
            #[Wells] WELL, SEGMENTS[2], STRENGTH, LENGTH: Length = 12, DENSITY: Density = 1000.25, VISCOSITY: Viscosity = 0.45,
            #[Harmless] EMULSION[3], SCALING = -1, #[Refused] LARGEST_RATE, RATE_EXPONENT, VISCOSITY_EXPONENT, STATUS = "OPEN",
            DENSITY_POWERS[3] = 1, VISCOSITY_POWERS[3] = 1
        };
    }
    "Lift" {
        "VFPPROD" Run Tables as vfpprod {
            TABLE, DEPTH: Length, FLOW, WATER_RATIO, GAS_RATIO, #[Refused] HEAD = "THP", LIFT = "GRAT", UNITS,
            #[Refused] BODY = "BHP";
            VALUES[REST]
        };
        "VFPINJ" Run Tables as vfpinj {
            TABLE, DEPTH: Length, FLOW, #[Refused] HEAD = "THP", UNITS, #[Refused] BODY = "BHP"; VALUES[REST]
        };
        "LIFTOPT" Run Records(1) as liftopt {
            INCREMENT: GasRate, LEAST_GAIN: OilGasRatio = 0, INTERVAL: Time = 0, #[Harmless] IN_EACH_ITERATION
        };
        "WLIFTOPT" Run List as wliftopt {
            #[Wells] WELL, IS_OPTIMISED, MOST: GasRate, WEIGHT = 1, LEAST: GasRate = 0, #[Refused] WEIGHT_OF_GAS = 0,
            #[Refused] EXTRA_GAS = "NO|N"
        };
        "GLIFTOPT" Run List as gliftopt { #[Groups] GROUP, MOST_LIFT: GasRate, MOST_GAS: GasRate };
    }
    "Groups" {
        "GRUPTREE" Run List as gruptree { #[Groups] GROUP, PARENT = "FIELD" };
        "GEFAC" Run List as gefac { #[Groups] GROUP, EFFICIENCY = 1, #[Warned] IN_NETWORK = "YES|Y" };
        "GCONPROD" Run List as gconprod {
            #[Groups] GROUP, MODE = "NONE", OIL: LiquidRate, WATER: LiquidRate, GAS: GasRate, LIQUID: LiquidRate,
            PROCEDURE = "NONE", FOLLOWS_PARENT = "YES", GUIDE_RATE, GUIDE_PHASE, PROCEDURES[3], VOIDAGE: ReservoirRate,
            #[Refused] FURTHER_LIMITS[7]
        };
        "GCONINJE" Run List as gconinje {
            #[Groups] GROUP, PHASE, MODE = "NONE", RATE, VOIDAGE: ReservoirRate, REINJECTION, REPLACEMENT, FOLLOWS_PARENT = "YES",
            GUIDE_RATE = 0, GUIDE_KIND, REINJECTED_GROUP, REPLACED_GROUP, #[Refused] WET_GAS
        };
        "GCONSALE" Run List as gconsale { #[Groups] GROUP, TARGET: GasRate, MOST: GasRate, LEAST: GasRate, PROCEDURE = "NONE" };
        "GCONSUMP" Run List as gconsump { #[Groups] GROUP, FUEL: GasRate = 0, IMPORT: GasRate = 0, #[Refused] NODE };
        "WGRUPCON" Run List as wgrupcon { #[Wells] WELL, FOLLOWS_GROUP = "YES", GUIDE_RATE = -1, GUIDE_PHASE, FACTOR = 1 };
        "GUIDERAT" Run Records(1) as guiderat {
            INTERVAL: Time = 0, PHASE = "NONE", CONSTANTS[6] = 0, MAY_RISE = "YES", DAMPING = 1, #[Refused] FREE_GAS = "NO|N",
            #[Warned] LEAST = 1e-6
        };
        "BRANPROP" Run List as branprop { #[Groups] NODE, OUTLET, TABLE, LIFT = 0, #[Warned] DENSITIES = "NONE" };
        "NODEPROP" Run List as nodeprop {
            #[Groups] NODE, PRESSURE: Pressure, #[Refused] CHOKE = "NO|N", ADDS_LIFT_GAS = "NO", #[Harmless] CHOKED_GROUP,
            #[Refused] SOURCE_GROUP, #[Refused] NETWORK = "PROD"
        };
        "GRUPNET" Run List as grupnet {
            #[Groups] GROUP, PRESSURE: Pressure, TABLE = 0, LIFT = 0, #[Refused] MANIFOLD = "NO|N", LIFT_GAS = "NO",
            #[Warned] DENSITIES = "NONE"
        };
    }
    "Rules" {
        "UDQPARAM" Start Records(1) as udqparam {
            #[Harmless] SEED, #[Harmless] RANGE, #[Refused] UNDEFINED = 0, #[Warned] EQUALITY = 1e-4
        };
        "UDQ" Run Lines as udq { ACTION, NAME, WORDS[REST] };
        "ACTIONX" Run Lines as actionx { NAME, TIMES = 1, WAIT: Time = 0 };
        "ENDACTIO" Run Flag;
    }
    "Time" {
        "TSTEP TIME" Run Records(1) as tstep { TIMES[REST]: Time };
        "DATES" Run List as dates { DAY, MONTH, YEAR, CLOCK = "00:00:00" };
        "TUNING" Run Records(3) as tuning {
            NEXT_STEP: Time, LONGEST_STEP: Time, #[Harmless] FACTORS[8]; #[Harmless] TOLERANCES[REST]
        };
        "NEXTSTEP" Run Records(1) as nextstep { NEXT_STEP: Time, AT_EACH_REPORT = "NO" };
    }
    "Output" {
        "INIT" Start Flag;
        "GRIDFILE" Start Records(1) as gridfile { #[Harmless] GRID, EGRID = 1 };
        "RPTRST RPTSOL RPTSCHED" Run Mnemonics as report { WORDS[REST] };
        "WRFT" Run List as wrft { WELL };
        "WRFTPLT" Run List as wrftplt { #[Wells] WELL, PRESSURES = "NO", #[Warned] RATES = "NO", #[Warned] SEGMENTS = "NO" };
    }
    "Summary" {
        "" Start List as vector {
            WELL, PERFORATED_CELL[3]; #[Wells] SEGMENTED_WELL, PART; CELL[3]; PAIR[2]; NUMBERS[REST]
        };
    }
    HARMLESS {
        "ECHO NOECHO UNIFIN UNIFOUT FMTIN FMTOUT MULTOUT MULTIN NOSIM NOWARN WARN MONITOR NOMONITO NOINSPEC NORSSPEC NOGGF
        BLACKOIL FULLIMP IMPLICIT IMPES AIM CART ISGAS OLDTRAN FILLEPS RPTRUNSP RPTINIT FIPOWG NOAPPEND
        UNIFOUTS UNIFSAVE" Run Flag;
        "EQLDIMS WELLDIMS REGDIMS FAULTDIM VFPPDIMS VFPIDIMS AQUDIMS ACTDIMS UDQDIMS UDADIMS UDTDIMS WSEGDIMS SMRYDIMS
        ROCKDIMS PIMTDIMS TRACERS NETWORK NCOMPS MEMORY PARALLEL ACTPARAM" Run Records(1);
        "NSTACK NUPCOL TUNINGDP TUNINGL TSCRIT CVCRIT ZIPPY2 NETBALAN WSEGITER TRACITVD" Run Records(1);
        "MESSAGES MSGFILE DEBUG DEBUG3 EXTRAPMS FILEUNIT GDORIENT SUMTHIN WPAVE PARACHOR TBOIL" Run Records(1);
        "RPTGRID RPTPROPS RPTREGS RPTSMRY RPTPRINT OUTSOL" Run Mnemonics;
        "WWPAVE WPAVEDEP" Run List;
        "CPR SAVE" Run Tables;
    }
}
