//! `mortile serve`. Real clients and a browser try it in `tests/web`.

mod osrm;
mod photon;
mod running;
mod tiles;
mod viewer;
