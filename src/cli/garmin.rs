//! `mortile export garmin`

use std::path::{Path, PathBuf};

use mortile::garmin::DemUnit;
use mortile::{Boundary, GarminForm, GarminOptions, GarminReport, GarminStyle};

use super::Outcome;
use super::common::{DemArgs, JobArgs, counted, dem_levels, parse_trimmed, size, tell, warn};

const EXPERIMENTAL: &str = "Routing is experimental: no Garmin program or device has routed on such a \
    map. Check its routes before you follow them.";
const NOT_ROUTABLE: &str =
    "The map is not routable, and has no address index; the experimental --routable adds both.";
const WHERE_ON_A_PC: &str = r"For BaseCamp or MapSource, put the folder into
  Windows  %ProgramData%\Garmin\Maps or %AppData%\Garmin\Maps
  macOS    ~/Library/Application Support/Garmin/Maps";
const WHERE_ON_A_DEVICE: &str = "For a device, put the file into the folder Garmin on it or on its \
    card. Old models read only the name gmapsupp.img.";

/// Write a Garmin map with contours, a DEM and an index of places and POIs: NAME.gmap for BaseCamp
/// and MapSource, or FILE.img for a device
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile export garmin sample.sqlite -o gmapsupp.img")]
pub struct Args {
    #[command(flatten)]
    job: JobArgs,
    /// Only what lies in this Osmosis or GeoJSON polygon
    #[arg(long, value_name = "FILE", conflicts_with_all = ["bbox", "tile"])]
    poly: Option<PathBuf>,
    /// The metres from one contour to the next, or feet with --feet. 0 leaves them out [default:
    /// what suits the terrain]
    #[arg(long, value_name = "M", value_parser = parse_trimmed::<f64>)]
    contours: Option<f64>,
    /// Write only contours and the DEM, transparent, to lie over another map on a device
    #[arg(long)]
    overlay: bool,
    /// Experimental: add the road network, and streets and house numbers to the index. No Garmin
    /// program or device has routed on such a map
    #[arg(long, conflicts_with = "overlay")]
    routable: bool,
    /// The longest side of a tile [default: as large as its content allows]
    #[arg(long, value_name = "KM", value_parser = parse_trimmed::<f64>)]
    tile_size: Option<f64>,
    /// The map's name [default: that of the output, or for gmapsupp.img that of the region]
    #[arg(long, value_name = "TEXT")]
    name: Option<String>,
    /// The map's family ID [default: derived from its name]
    #[arg(long, value_name = "N", value_parser = parse_trimmed::<u16>)]
    family_id: Option<u16>,
    /// The code page of the labels: 874, 1250 to 1257; 932, 936, 949 or 950 for devices from East
    /// Asia; or 65001 for UTF-8, which many devices refuse [default: the one that fits most names]
    #[arg(long, value_name = "N", value_parser = parse_trimmed::<u16>)]
    code_page: Option<u16>,
    /// Label the map in this language, such as en, where things have a name in it
    #[arg(long, value_name = "CODE")]
    language: Option<String>,
    /// An edited copy of what `mortile defaults garmin` prints, which gives each class its type, levels and look
    #[arg(long, value_name = "FILE")]
    style: Option<PathBuf>,
    /// A compiled TYP file, which gives the types their looks in place of the style
    #[arg(long, value_name = "FILE")]
    typ: Option<PathBuf>,
    /// Write no TYP, so that the map has the device's own colours
    #[arg(long, conflicts_with = "typ")]
    no_typ: bool,
    /// The distance for the DEM of a .gmap's overview, or 0 for none [default: 131072, or more for
    /// a very large map]
    #[arg(long, value_name = "D")]
    overview_dem_dist: Option<u32>,
    #[command(flatten)]
    dem: DemArgs,
}

impl Args {
    pub fn run(self) -> Outcome {
        let database = self.job.open()?;
        let output = self.job.unchecked_output();
        output.ensure_not_input(self.poly.iter().chain(&self.style))?;

        let mut options = GarminOptions::default();
        options.boundary = self.poly.map(Boundary::read).transpose()?;
        options.contour_interval = self.contours;
        options.overlay = self.overlay;
        options.routable = self.routable;
        options.tile_size_km = self.tile_size;
        options.name = self.name;
        options.family_id = self.family_id;
        options.code_page = self.code_page;
        options.style = self.style.map(GarminStyle::read).transpose()?;
        options.typ = self.typ;
        options.no_typ = self.no_typ;
        options.language = self.language;
        options.dem = self.dem.options(&output)?;
        options.dem.overview_distance = self.overview_dem_dist;

        let report = database.export_garmin(self.job.area(), &options, &output)?;

        // Closing the database may warn, and the advice is to come last.
        drop(database);
        print_warnings(&report);
        print_summary(output.path(), &report, &options);
        Ok(())
    }
}

fn print_warnings(report: &GarminReport) {
    for warning in &report.warnings {
        warn(warning);
    }

    if !report.missing_files.is_empty() {
        let downloads = mortile::terrain_downloads(&report.missing_files);
        if report.dem_distances.is_empty() {
            tell(format!(
                "The map has no heights. For relief, build again with these files:\n{downloads}"
            ));
        } else {
            warn(format!(
                "a part of the map has no heights; these tiles are missing:\n{downloads}"
            ));
        }
    }
}

fn print_summary(path: &Path, report: &GarminReport, options: &GarminOptions) {
    let GarminReport {
        name,
        family_id,
        code_page,
        tiles,
        ..
    } = report;
    let path = path.display();
    let size = size(report.bytes);
    let tiles = counted(tiles, "tile(s)");
    tell(format!(
        "{path}: \"{name}\", {size} in {tiles}, family {family_id}, code page {code_page}"
    ));

    if let Some(interval) = report.contour_interval {
        let unit = if options.dem.unit == DemUnit::Feet {
            "ft"
        } else {
            "m"
        };
        tell(format!("  contours every {interval} {unit}"));
    }
    if !report.dem_distances.is_empty() {
        tell(format!("  DEM {}", dem_levels(&report.dem_distances)));
    }

    tell(match report.has_index {
        true => "  an index to search in",
        false => "  no index, which needs names and a code page with one byte to a letter",
    });

    // A map without an index may well have no roads either.
    tell(match (options.routable, report.has_index) {
        (true, _) => EXPERIMENTAL,
        (false, true) => NOT_ROUTABLE,
        (false, false) => "The map is not routable.",
    });
    tell(match report.form {
        GarminForm::Gmap => WHERE_ON_A_PC,
        _ => WHERE_ON_A_DEVICE,
    });
}
