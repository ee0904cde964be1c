//! The road options: what to avoid, the vehicle's size, and the time.

use mortile::{LocalTime, RoadKinds, RouteOptions};

#[derive(clap::Args)]
pub struct RoadArgs {
    /// Kinds of road to keep off: toll, ferry, motorway, unpaved, ford, ice_road, four_wheel_drive
    #[arg(long, value_name = "KINDS")]
    avoid: Vec<RoadKinds>,
    /// The vehicle's height in metres [default for a car: 1.6]
    #[arg(long, value_name = "M")]
    height: Option<f64>,
    /// Its width in metres [default for a car: 1.7]
    #[arg(long, value_name = "M")]
    width: Option<f64>,
    /// Its length in metres [default for a car: 4.5]
    #[arg(long, value_name = "M")]
    length: Option<f64>,
    /// Its weight in tonnes [default for a car: 1.5]
    #[arg(long, value_name = "T")]
    weight: Option<f64>,
    /// The local time of departure, as in 2027-01-15T08:00
    #[arg(long, value_name = "TIME")]
    depart: Option<LocalTime>,
}

impl RoadArgs {
    /// The default options of a route, with these.
    pub fn options(&self) -> RouteOptions {
        let mut options = RouteOptions::default();
        options.avoid = self.avoid.iter().copied().collect();
        options.height_m = self.height;
        options.width_m = self.width;
        options.length_m = self.length;
        options.weight_t = self.weight;
        options.depart = self.depart;
        options
    }
}
