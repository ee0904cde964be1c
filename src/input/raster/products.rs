//! What the names of well-known elevation products say about their files.
//!
//! These products ship error estimates, masks and counts on the same grid as their heights, often
//! as floats. Nothing in such a file tells it from terrain, but its name does.

use std::path::Path;

use crate::disk::file_name;

/// A family of elevation files, and how to tell its other layers by their names.
struct Product {
    name: &'static str,
    /// The name of each of its files has one of these in it.
    marks: &'static [&'static str],
    /// The words that name its other layers.
    layers: &'static [&'static str],
}

/// The known products. Their marks and layers are in lower case.
const PRODUCTS: [Product; 6] = [
    Product {
        name: "the Copernicus DEM",
        marks: &["copernicus_ds", "cop-dem", "dem1_sar_"],
        layers: &["hem", "edm", "flm", "wbm", "acm", "src", "ql"],
    },
    Product {
        name: "TanDEM-X",
        marks: &["tdm1_"],
        layers: &[
            "hem", "amp", "am2", "com", "cov", "lsm", "wam", "ipm", "edm", "flm", "lcm", "hsd",
            "ql",
        ],
    },
    Product {
        name: "ALOS World 3D",
        marks: &["alpsmlc", "_ave_", "_med_"],
        layers: &["msk", "stk", "hdr", "qai", "lst"],
    },
    Product {
        name: "ASTER GDEM",
        marks: &["astgtm", "astwbd"],
        layers: &["num", "att"],
    },
    Product {
        name: "NASADEM and SRTM",
        marks: &["nasadem", "srtm"],
        layers: &["num", "swb", "err", "sim", "ssp", "slope", "aspect"],
    },
    Product {
        name: "3DEP",
        marks: &["usgs_", "ned19_"],
        layers: &["thumb", "hillshade", "intensity"],
    },
];

/// The layers of NASADEM and SRTM are named for their corner alone, and differ in their ending.
const NASA_ENDINGS: [&str; 9] = [
    "num", "swb", "err", "slope", "aspect", "planc", "profc", "inc0", "img_comb",
];

/// The product of which a file is a layer other than the heights.
pub(crate) fn of_side_layer(label: &Path) -> Option<&'static str> {
    let name = file_name(label).to_ascii_lowercase();
    let ending = name.rsplit_once('.').map_or("", |(_, ending)| ending);
    if NASA_ENDINGS.contains(&ending) {
        return Some("NASADEM and SRTM");
    }

    let words: Vec<&str> = name.split(['_', '.', '-']).collect();
    let has_layer = |product: &&Product| {
        let is_of_product = product.marks.iter().any(|mark| name.contains(mark));
        is_of_product && product.layers.iter().any(|layer| words.contains(layer))
    };
    PRODUCTS.iter().find(has_layer).map(|product| product.name)
}

/// Whether a file is of TanDEM-X's heights above the ellipsoid, which do not say so themselves.
pub(super) fn is_ellipsoidal(label: &Path) -> bool {
    let name = file_name(label).to_ascii_lowercase();
    name.starts_with("tdm1_") && (name.ends_with("_dem.tif") || name.ends_with("_w84.tif"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn heights_are_told_from_the_layers_beside_them() {
        let pairs = [
            (
                "Copernicus_DSM_COG_10_N47_00_E008_00_",
                "DEM.tif",
                "HEM.tif",
            ),
            (
                "Copernicus_DSM_30_N47_00_E008_00_",
                "DEM.dt1",
                "DEM_ABS_QL.tif",
            ),
            ("TDM1_DEM__30_N47E008_", "DEM.tif", "AM2.tif"),
            ("ALPSMLC30_N047E008_", "DSM.tif", "STK.tif"),
            ("N047E008_AVE_", "DSM.tif", "MSK.tif"),
            ("ASTGTMV003_N47E008_", "dem.tif", "num.tif"),
            ("NASADEM_", "HGT_n47e008.zip", "NUM_n47e008.tif"),
            ("n47e008", ".hgt", ".swb"),
            ("USGS_13_n40w106", ".tif", "_thumb.jpg"),
        ];

        for (stem, heights, layer) in pairs {
            let product_of = |rest| of_side_layer(Path::new(&format!("{stem}{rest}")));

            assert_eq!(product_of(heights), None, "{stem}");
            assert!(product_of(layer).is_some(), "{stem}");
        }
    }
}
