//! Giving every tile of a Garmin map a DEM, and leaving the map's own content as it is.
//!
//! All DEMs are made first, into scratch space. Then the limits of each container can be checked before anything is
//! written, and the containers are streamed.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::{DemOptions, DemReport};
use crate::disk::{Extent, Output, Pending, Scratch};
use crate::error::{At, Error, Result};
use crate::garmin::FormatError;
use crate::garmin::img::{Img, Subfile, SubfileName};
use crate::garmin::tre::Tre;
use crate::input::garmin_map::{GarminMap, Home, MapTile, Role, files_under};
use crate::nds::{Level, Rect};
use crate::store::{BuildingBlock, Database};

const OVERVIEW_LEVEL: Level = Level::of(8);

/// What [`Database::attach`] did.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct AttachReport {
    /// The name of each tile that got a DEM, and what went into that.
    pub attached: Vec<(String, DemReport)>,
    /// The tiles that lie wholly outside the terrain, and were left alone.
    pub skipped: Vec<String>,
    /// Anything else that the user should know.
    pub warnings: Vec<String>,
}

/// The new subfiles of a tile, in scratch space.
struct Change<'a> {
    tile: &'a MapTile,
    bounds: [i64; 4],
    tre: Extent,
    dem: Extent,
}

/// How a file or subfile of the result comes about.
enum Content<'a> {
    Made(Extent),
    Subfile(&'a Subfile),
}

/// A container as it will be written.
struct Rewrite<'a> {
    img: &'a Img,
    head: Vec<u8>,
    block_size: u64,
    contents: Vec<Content<'a>>,
}

impl Database {
    /// Writes a copy of a Garmin map in which each tile has a DEM. An existing DEM is replaced.
    ///
    /// `map` is a tile IMG, a `gmapsupp.img`, a folder with a TDB, that TDB, or a `.gmap` or `.gmapi`. The output is a
    /// file for an IMG and otherwise a folder. It may be the map itself.
    ///
    /// ```no_run
    /// use mortile::{Database, DemOptions, Output};
    /// Database::open("andorra.sqlite")?.attach("gmapsupp.img", &DemOptions::default(), &Output::new("with-dem.img"))?;
    /// # Ok::<(), mortile::Error>(())
    /// ```
    pub fn attach(
        &self,
        map: impl AsRef<Path>,
        options: &DemOptions,
        output: &Output,
    ) -> Result<AttachReport> {
        self.require(BuildingBlock::Elevation)?;
        output.spare(self.files())?;
        let (path, map) = (map.as_ref(), GarminMap::open(map.as_ref())?);
        let files = if map.root.is_dir() {
            files_under(&map.root)?
        } else {
            Vec::new()
        };
        let pending = if map.root.is_dir() {
            begin_folder(path, &map.root, output)?
        } else {
            output.begin()?
        };
        let (scratch, mut report, mut changes) = (
            Scratch::in_folder(pending.folder(), output.path())?,
            AttachReport::default(),
            Vec::new(),
        );
        let tiles: Vec<&MapTile> = map
            .tiles
            .iter()
            .filter(|tile| tile.role == Role::Detail || options.overview_distance != Some(0))
            .collect();
        // A few at a time, since each holds its whole DEM in memory.
        for some in tiles.chunks(rayon::current_num_threads()) {
            let made = some
                .par_iter()
                .map(|tile| self.change(&map, tile, options, &scratch))
                .collect::<Result<Vec<_>>>()?;
            for (tile, made) in some.iter().zip(made) {
                report.note(tile, made.as_ref().map(|made| &made.1));
                changes.extend(made.map(|made| made.0));
            }
        }
        for record in map.tdbs.iter().flat_map(|(_, tdb)| tdb.details()) {
            if !map
                .tiles
                .iter()
                .any(|tile| tile.number() == Some(record.number))
            {
                report.warnings.push(format!(
                    "the TDB lists tile {}, but it is missing",
                    record.number
                ));
            }
        }
        let has_details = map.tiles.iter().any(|tile| tile.role == Role::Detail);
        if changes
            .iter()
            .all(|change| has_details && change.tile.role == Role::Overview)
        {
            return Err(Error::input(
                path,
                format!(
                    "every tile lies outside the terrain of {}",
                    self.path().display()
                ),
            ));
        }
        let mut rewrites = BTreeMap::new();
        for (index, (path, img)) in map.containers.iter().enumerate() {
            rewrites.extend(
                plan(img, index, &changes)
                    .transpose()
                    .at(path)?
                    .map(|rewrite| (path, rewrite)),
            );
        }
        if let Some(rewrite) = rewrites.get(&map.root) {
            pending.write_with(|file| rewrite.write(&map.root, &scratch, file, output.path()))?;
        } else {
            write_folder(&map, &files, &changes, &rewrites, &scratch, &pending)?;
            pending.commit()?;
        }
        Ok(report)
    }

    fn change<'a>(
        &self,
        map: &GarminMap,
        tile: &'a MapTile,
        options: &DemOptions,
        scratch: &Scratch,
    ) -> Result<Option<(Change<'a>, DemReport)>> {
        // Without the flag, MapSource crashes in its profile view when a DEM has unknown heights.
        let mut tre = Tre {
            has_detail_flag: tile.tre.has_detail_flag || tile.role == Role::Detail,
            ..tile.tre.clone()
        };
        if tile.size_of("DEM").is_none() {
            tre.widen();
        }
        let rect = Rect::from_edges(tre.bounds);
        if self.finest_terrain(rect)?.is_none() {
            return Ok(None);
        }
        let made = if tile.role == Role::Detail {
            self.make_dem(
                rect,
                &self.distances(rect, Some(tre.resolutions.len()), options)?,
                &[],
                options,
            )
        } else {
            let distance = options
                .overview_distance
                .unwrap_or(OVERVIEW_LEVEL.sample_distance() as u32);
            let details = map
                .tiles
                .iter()
                .filter(|other| other.role == Role::Detail && other.tdb == tile.tdb);
            let covered: Vec<Rect> = details
                .map(|other| Rect::from_edges(other.tre.bounds).grown(distance.into()))
                .collect();
            self.make_dem(rect, &[distance], &covered, options)
        };
        let made = made.map_err(|error| match error {
            Error::Invalid(cause) => Error::input(&map.label(tile, "DEM"), cause),
            error => error,
        })?;
        if !made.has_heights {
            return Ok(None);
        }
        let mut bytes = map.read(tile, "TRE")?;
        tre.write(&mut bytes);
        Ok(Some((
            Change {
                tile,
                bounds: tre.bounds,
                tre: scratch.append(&bytes)?,
                dem: scratch.append(&made.bytes)?,
            },
            made.report,
        )))
    }
}

impl AttachReport {
    /// A folder may hold the same tile in several forms, and it is listed once.
    fn note(&mut self, tile: &MapTile, dem: Option<&DemReport>) {
        let (name, levels) = (tile.name.clone(), tile.tre.resolutions.len());
        match dem {
            _ if self.skipped.contains(&name)
                || self.attached.iter().any(|entry| entry.0 == name) => {}
            None => self.skipped.push(name),
            Some(dem) => {
                if tile.role == Role::Detail && dem.distances.len() < levels {
                    self.warnings.push(format!(
                        "tile {name} has {levels} map levels; devices need as many --dem-dists"
                    ));
                }
                self.attached.push((name, dem.clone()));
            }
        }
    }
}

fn begin_folder(given: &Path, folder: &Path, output: &Output) -> Result<Pending> {
    let same = |a: &Path, b: &Path| {
        a.canonicalize()
            .is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
    };
    // A TDB stands for its folder, also as the output.
    let output = if same(given, output.path()) {
        output.at(folder)
    } else {
        output.clone()
    };
    let (pending, path) = (output.begin_folder()?, output.path());
    let is_empty = fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none());
    if path.exists()
        && !is_empty
        && !(path.is_dir() && (same(path, folder) || holds_only_a_map(path, folder)?))
    {
        return Err(Error::input(
            path,
            "the output is a folder, and replaces only an empty folder or a Garmin map",
        ));
    }
    Ok(pending)
}

/// Whether replacing a folder loses nothing but an earlier copy of the map.
fn holds_only_a_map(old: &Path, source: &Path) -> Result<bool> {
    const MAP_FILES: [&str; 14] = [
        "img", "tdb", "mdx", "typ", "tre", "rgn", "lbl", "net", "nod", "dem", "mdr", "srt", "mps",
        "xml",
    ];
    let is_map_file = |file: &Path| {
        file.extension().is_some_and(|ending| {
            MAP_FILES
                .iter()
                .any(|known| ending.eq_ignore_ascii_case(known))
        })
    };
    let is_copied = |file: &Path| {
        file.strip_prefix(old)
            .is_ok_and(|name| source.join(name).exists())
    };
    let holds_source = source
        .canonicalize()
        .at(source)?
        .starts_with(old.canonicalize().at(old)?);
    Ok(!holds_source
        && GarminMap::is_in(old)?
        && files_under(old)?
            .iter()
            .all(|file| is_map_file(file) || is_copied(file)))
}

/// The new layout of a container, if any of its tiles changes. A new DEM follows its tile's other subfiles.
fn plan<'a>(
    img: &'a Img,
    index: usize,
    changes: &[Change<'_>],
) -> Option<Result<Rewrite<'a>, FormatError>> {
    let mut entries: Vec<(SubfileName, Content<'a>)> = img
        .subfiles
        .iter()
        .map(|subfile| (subfile.name, Content::Subfile(subfile)))
        .collect();
    let mut is_changed = false;
    for change in changes {
        let Home::Container(home, tre) = change.tile.home else {
            continue;
        };
        for (name, extent) in [(tre, change.tre), (tre.with_kind(b"DEM"), change.dem)]
            .into_iter()
            .filter(|_| home == index)
        {
            match entries.iter().position(|entry| entry.0 == name) {
                Some(place) => entries[place].1 = Content::Made(extent),
                None => entries.insert(
                    entries
                        .iter()
                        .rposition(|entry| entry.0.with_kind(b"TRE") == tre)?
                        + 1,
                    (name, Content::Made(extent)),
                ),
            }
            is_changed = true;
        }
    }
    let size = |content: &Content<'_>| match content {
        Content::Made(extent) => extent.length as u64,
        Content::Subfile(subfile) => subfile.size,
    };
    let sizes: Vec<(SubfileName, u64)> = entries
        .iter()
        .map(|(name, content)| (*name, size(content)))
        .collect();
    let contents = entries.into_iter().map(|entry| entry.1).collect();
    is_changed.then(|| {
        img.plan(&sizes).map(|(head, block_size)| Rewrite {
            img,
            head,
            block_size,
            contents,
        })
    })
}

impl Rewrite<'_> {
    fn write(
        &self,
        source: &Path,
        scratch: &Scratch,
        file: &mut dyn Write,
        name: &Path,
    ) -> Result<()> {
        let (mut original, mut buffer) = (File::open(source).at(source)?, Vec::new());
        // Writes all that a reader has, padded to whole blocks and masked like the original.
        let mut put = |reader: &mut dyn Read| loop {
            buffer.clear();
            if reader
                .take(self.block_size.max(1 << 20))
                .read_to_end(&mut buffer)
                .at(source)?
                == 0
            {
                return Ok::<_, Error>(());
            }
            buffer.resize(buffer.len().next_multiple_of(self.block_size as usize), 0);
            buffer.iter_mut().for_each(|byte| *byte ^= self.img.mask);
            file.write_all(&buffer).at(name)?;
        };
        put(&mut self.head.as_slice())?;
        self.contents.iter().try_for_each(|content| match *content {
            Content::Made(extent) => put(&mut scratch.read(extent)?.as_slice()),
            Content::Subfile(subfile) => put(&mut self.img.reader(&mut original, subfile)),
        })
    }
}

fn write_folder(
    map: &GarminMap,
    files: &[PathBuf],
    changes: &[Change<'_>],
    rewrites: &BTreeMap<&PathBuf, Rewrite<'_>>,
    scratch: &Scratch,
    pending: &Pending,
) -> Result<()> {
    let mut made: BTreeMap<PathBuf, Extent> = BTreeMap::new();
    for change in changes
        .iter()
        .filter(|change| matches!(change.tile.home, Home::Loose(_)))
    {
        made.extend([
            (map.file_of(change.tile, "TRE"), change.tre),
            (map.file_of(change.tile, "DEM"), change.dem),
        ]);
    }
    for (index, (path, tdb)) in map.tdbs.iter().enumerate() {
        let mut tdb = tdb.clone();
        for change in changes
            .iter()
            .filter(|change| change.tile.tdb == Some(index))
        {
            if let Some(record) = change
                .tile
                .number()
                .and_then(|number| tdb.detail_mut(number))
            {
                record.bounds = change.bounds.map(|edge| edge as i32);
                record.set_size(
                    &format!("{}.DEM", change.tile.name),
                    change.dem.length as u32,
                );
            }
        }
        made.insert(path.clone(), scratch.append(&tdb.to_bytes().at(path)?)?);
    }
    let (name, earlier_output) = (
        pending.name(),
        pending
            .name()
            .canonicalize()
            .ok()
            .filter(|old| map.root.canonicalize().is_ok_and(|root| root != *old)),
    );
    let is_input = |file: &&PathBuf| {
        earlier_output
            .as_ref()
            .is_none_or(|old| !file.canonicalize().is_ok_and(|file| file.starts_with(old)))
    };
    for source in files
        .iter()
        .filter(|file| !made.contains_key(*file))
        .chain(made.keys())
        .filter(is_input)
    {
        let mut file = BufWriter::new(
            pending.create_within(source.strip_prefix(&map.root).unwrap_or(source))?,
        );
        match (made.get(source), rewrites.get(source)) {
            (Some(&extent), _) => file.write_all(&scratch.read(extent)?).at(name)?,
            (_, Some(rewrite)) => rewrite.write(source, scratch, &mut file, name)?,
            _ => io::copy(&mut File::open(source).at(source)?, &mut file)
                .map(drop)
                .at(name)?,
        }
        file.flush().at(name)?;
    }
    Ok(())
}
