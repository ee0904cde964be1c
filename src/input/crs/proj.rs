//! The backend of the cargo feature `proj`: whatever PROJ knows, WKT included.
//!
//! Dropping a `Proj` frees PROJ's global state, which corrupts the heap if another thread is using or freeing it too.
//! So one thread does all conversions, and never drops what it has loaded.

use std::collections::HashMap;
use std::sync::{LazyLock, mpsc};

use proj::Proj;

use super::{Crs, Towards};

pub(super) const ADVICE: &str = "";

type Points = Vec<[f64; 2]>;
type Request = (Crs, Points, Towards, mpsc::Sender<Option<Points>>);

/// Converts points, or gives `None` if the system is not known.
pub(super) fn convert(crs: &Crs, points: &mut [[f64; 2]], towards: Towards) -> Option<()> {
    static SERVER: LazyLock<mpsc::Sender<Request>> = LazyLock::new(|| {
        let (sender, requests) = mpsc::channel();
        std::thread::spawn(move || serve(&requests));
        sender
    });
    let (reply, answer) = mpsc::channel();
    SERVER
        .send((crs.clone(), points.to_vec(), towards, reply))
        .ok()?;
    points.copy_from_slice(&answer.recv().ok()??);
    Some(())
}

fn serve(requests: &mpsc::Receiver<Request>) {
    let mut known: HashMap<Crs, [Option<Proj>; 2]> = HashMap::new();
    for (crs, points, towards, reply) in requests {
        let projection = known.entry(crs).or_insert_with_key(load)[towards as usize].as_ref();
        let one =
            |proj: &Proj, [x, y]: [f64; 2]| proj.convert((x, y)).map_or([f64::NAN; 2], Into::into);
        // The caller waits for the answer, so this cannot fail.
        let _ = reply.send(
            projection.map(|proj| points.into_iter().map(|point| one(proj, point)).collect()),
        );
    }
}

/// The conversions to and from WGS 84.
fn load(crs: &Crs) -> [Option<Proj>; 2] {
    let own = match crs {
        Crs::Epsg(_) => crs.to_string(),
        Crs::Wkt(text) => text.clone(),
        Crs::Proj(text) => format!("{text} +type=crs"),
    };
    [(own.as_str(), "EPSG:4326"), ("EPSG:4326", own.as_str())]
        .map(|(from, to)| Proj::new_known_crs(from, to, None).ok())
}
