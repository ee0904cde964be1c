//! The options that decide what a region holds, as it records them for its updates.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{BuildOptions, Cut, Rules};
use crate::error::{Error, Parsed, Result};
use crate::geometry::boundary::Boundary;
use crate::nds::{Bounds, Level, Rect, WORLD};
use crate::store::{BuildingBlock, Region};

/// The column `region.options`. A field that a later release adds must not be ignored.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Recipe {
    cut: Option<RecordedCut>,
    blocks: Option<Vec<String>>,
    /// The text of the rules, unless they are the embedded ones.
    rules: Option<String>,
    elevation_level: Option<u8>,
    keep_voids: bool,
    crs: Option<String>,
    height_unit: Option<String>,
    /// As text, since JSON has no NaN.
    nodata: Option<String>,
    ellipsoidal: bool,
    geoid: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum RecordedCut {
    /// West, south, east and north, in degrees.
    Bounds([f64; 4]),
    /// In NDS units.
    Boundary {
        rings: Vec<Vec<[i64; 2]>>,
        edges: [i64; 4],
    },
}

impl Recipe {
    pub fn of(options: &BuildOptions) -> Self {
        let blocks = options.blocks.as_ref();
        Self {
            cut: options.cut.as_ref().map(RecordedCut::of),
            blocks: blocks.map(|blocks| blocks.iter().map(ToString::to_string).collect()),
            rules: options.rules.as_ref().map(|rules| rules.text.clone()),
            elevation_level: options.elevation_level.map(Level::get),
            keep_voids: options.keep_voids,
            crs: options.crs.clone(),
            height_unit: options.height_unit.map(|unit| unit.symbol().to_owned()),
            nodata: options.nodata.map(|value| value.to_string()),
            ellipsoidal: options.ellipsoidal,
            geoid: options
                .geoid
                .as_ref()
                .map(|path| path.display().to_string()),
        }
    }

    /// What a region has recorded, if it has.
    pub fn read(region: &Region) -> Result<Option<Self>> {
        let recipe = region.options()?.map(|json| serde_json::from_str(&json));
        recipe
            .transpose()
            .map_err(|cause| unreadable(region, cause))
    }

    pub fn with_cut(&self, cut: &Cut) -> Self {
        Self {
            cut: Some(RecordedCut::of(cut)),
            ..self.clone()
        }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("JSON holds all its fields")
    }

    /// The options that build a region again.
    pub fn into_options(self, region: &Region) -> Result<BuildOptions> {
        let parse = || -> Result<BuildOptions, Box<dyn std::error::Error>> {
            let blocks = self.blocks.map(|names| {
                let all = BuildingBlock::ALL.iter().copied();
                all.filter(|block| names.contains(&block.to_string()))
                    .collect()
            });
            Ok(BuildOptions {
                cut: self.cut.map(RecordedCut::into_cut).transpose()?,
                blocks,
                rules: self.rules.as_deref().map(Rules::parse).transpose()?,
                elevation_level: self.elevation_level.map(Level::new).transpose()?,
                keep_voids: self.keep_voids,
                crs: self.crs,
                height_unit: self.height_unit.map(|unit| unit.parse()).transpose()?,
                nodata: self.nodata.map(|value| value.parse()).transpose()?,
                ellipsoidal: self.ellipsoidal,
                geoid: self.geoid.map(PathBuf::from),
                product: Some(region.metadata.product.clone()),
                region: Some(region.metadata.name.clone()),
                ..BuildOptions::default()
            })
        };
        parse().map_err(|cause| unreadable(region, cause))
    }
}

fn unreadable(region: &Region, cause: impl std::fmt::Display) -> Error {
    Error::damaged(
        &region.path,
        format!("the options that it records cannot be read: {cause}"),
    )
}

impl RecordedCut {
    fn of(cut: &Cut) -> Self {
        match cut {
            Cut::Bounds(bounds) => {
                Self::Bounds([bounds.west(), bounds.south(), bounds.east(), bounds.north()])
            }
            Cut::Boundary(boundary) => Self::Boundary {
                rings: convert(boundary.corners(), |units| units as i64),
                edges: boundary.rect().edges(),
            },
        }
    }

    fn into_cut(self) -> Parsed<Cut> {
        /// A boundary lies within a turn of the world on either side.
        const REACH: i64 = 2 * WORLD;

        match self {
            Self::Bounds([west, south, east, north]) => {
                let bounds = Bounds::new(west, south, east, north);
                bounds.map(Cut::Bounds).map_err(|cause| cause.to_string())
            }
            Self::Boundary { rings, edges } => {
                let mut numbers = rings.iter().flatten().flatten().chain(&edges);
                if !numbers.all(|units| (-REACH..=REACH).contains(units)) {
                    return Err("its boundary is not on Earth".into());
                }
                let rings = convert(&rings, |units| units as f64);
                Boundary::from_corners(rings, Rect::from_edges(edges)).map(Cut::Boundary)
            }
        }
    }
}

/// Some rings in another type of number.
fn convert<From: Copy, To>(rings: &[Vec<[From; 2]>], number: fn(From) -> To) -> Vec<Vec<[To; 2]>> {
    let convert_ring =
        |ring: &Vec<[From; 2]>| ring.iter().map(|corner| corner.map(number)).collect();
    rings.iter().map(convert_ring).collect()
}
