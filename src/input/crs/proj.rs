//! The backend of the cargo feature `proj`: whatever PROJ knows, WKT included.
//!
//! Dropping a `Proj` frees PROJ's global state, which corrupts the heap if another thread is using
//! or freeing it too. So one thread does all conversions, and never drops what it has loaded. The
//! others send it their points and wait for the answer.

use std::collections::HashMap;
use std::sync::{LazyLock, mpsc};

use proj::Proj;

use super::{Crs, NOT_KNOWN, NOWHERE, Towards};
use crate::error::Parsed;

/// What to add to a message about an unknown system. No other backend knows more.
pub(super) const ADVICE: &str = "";

/// The channel to the thread that converts, which starts with the first request.
static SERVER: LazyLock<mpsc::Sender<Request>> = LazyLock::new(|| {
    let (sender, requests) = mpsc::channel();
    std::thread::spawn(move || serve(&requests));
    sender
});

struct Request {
    crs: Crs,
    points: Vec<[f64; 2]>,
    towards: Towards,
    reply: mpsc::Sender<Parsed<Vec<[f64; 2]>>>,
}

/// Converts points in place.
pub(super) fn convert(crs: &Crs, points: &mut [[f64; 2]], towards: Towards) -> Parsed<()> {
    let (reply, answer) = mpsc::channel();
    let request = Request {
        crs: crs.clone(),
        points: points.to_vec(),
        towards,
        reply,
    };
    SERVER.send(request).map_err(|_| NOT_KNOWN)?;

    let converted = answer.recv().map_err(|_| NOT_KNOWN)??;
    points.copy_from_slice(&converted);
    Ok(())
}

/// Answers requests for as long as the process runs.
fn serve(requests: &mpsc::Receiver<Request>) {
    let mut loaded: HashMap<Crs, Conversions> = HashMap::new();

    for request in requests {
        let entry = loaded.entry(request.crs);
        let conversions = entry.or_insert_with_key(Conversions::load);
        let answer = conversions.apply(request.points, request.towards);

        // The caller waits for the answer, so this cannot fail.
        let _ = request.reply.send(answer);
    }
}

/// The conversions between one system and WGS 84, as far as PROJ has them.
struct Conversions {
    to_wgs84: Option<Proj>,
    from_wgs84: Option<Proj>,
}

impl Conversions {
    fn load(crs: &Crs) -> Self {
        let wgs84 = Crs::WGS84.to_string();
        let own = match crs {
            Crs::Epsg(code) | Crs::InUnit(code, _) => format!("EPSG:{code}"),
            Crs::Wkt(text) => text.clone(),
            Crs::Proj(text) => format!("{text} +type=crs"),
        };

        Self {
            to_wgs84: Proj::new_known_crs(&own, &wgs84, None).ok(),
            from_wgs84: Proj::new_known_crs(&wgs84, &own, None).ok(),
        }
    }

    fn apply(&self, mut points: Vec<[f64; 2]>, towards: Towards) -> Parsed<Vec<[f64; 2]>> {
        let conversion = match towards {
            Towards::Wgs84 => &self.to_wgs84,
            Towards::Own => &self.from_wgs84,
        };
        let conversion = conversion.as_ref().ok_or(NOT_KNOWN)?;

        for point in &mut points {
            let [x, y] = *point;
            *point = conversion.convert((x, y)).map_or(NOWHERE, Into::into);
        }
        Ok(points)
    }
}
