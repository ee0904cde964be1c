//! A box as a Garmin map or DEM.

use std::fs::File;

use hyper::StatusCode;

use crate::disk::Output;
use crate::error::At;
use crate::export::{Area, DemOptions, GarminOptions};
use crate::nds::{Bounds, degrees};
use crate::serve::reply::{Answer, Content, Download, Failure, Reply};
use crate::serve::request::Request;

const MAP: &str = "gmapsupp.img";
const DEM: &str = "terrain.dem";
/// About the box around Switzerland.
const MAX_SQUARE_DEGREES: f64 = 10.0;

pub(in crate::serve) fn download(request: &Request<'_>) -> Answer {
    let known = [MAP, DEM].into_iter().find(|&name| name == request.path[2]);
    let name =
        known.ok_or_else(|| Failure::not_found(format!("the downloads are {MAP} and {DEM}")))?;

    let bounds: Bounds = request.query.require("bbox")?;
    let rect = bounds.points();
    if degrees(rect.width()) * degrees(rect.height()) > MAX_SQUARE_DEGREES {
        return Err(Failure::invalid(format!(
            "the box has more than {MAX_SQUARE_DEGREES} square degrees; use `mortile export` for that"
        )));
    }

    let folder = tempfile::tempdir().at(&std::env::temp_dir())?;
    let path = folder.path().join(name);
    let (area, output) = (Area::Bounds(bounds), Output::new(&path));
    if name == MAP {
        request
            .database
            .export_garmin(area, &GarminOptions::default(), &output)?;
    } else {
        request
            .database
            .export_dem(area, &DemOptions::default(), &output)?;
    }

    let file = File::open(&path).at(&path)?;
    let length = file.metadata().at(&path)?.len();
    Ok(Reply {
        status: StatusCode::OK,
        media_type: "application/octet-stream",
        content: Content::Download(Download {
            name,
            file,
            length,
            _folder: folder,
        }),
    })
}
