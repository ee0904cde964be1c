//! The sections that list streets: by name, and within their cities, regions and countries.

use super::super::Audience;
use super::super::catalogue::{Catalogue, Use};
use super::Source;
use super::table::{LABEL, Section, marked, marked_width, with_mark};

/// A street in a list.
struct Listed {
    /// Its index among the catalogue's streets.
    street: usize,
    /// Its name is not like that of the one before.
    has_new_name: bool,
    is_marked: bool,
}

pub(super) fn by_name(source: Source<'_>) -> Section {
    let Catalogue { names, streets, .. } = source.catalogue;
    let marks = marked(streets, |street| names.likeness(street.name)).enumerate();

    let listed = marks.map(|(street, (_, has_new_name))| Listed {
        street,
        has_new_name,
        is_marked: has_new_name,
    });
    records(source, source.either(0x66, 0x63), listed)
}

pub(super) fn by_city(source: Source<'_>) -> Section {
    let flags = source.either(0x0E, 0x8800);
    list(source, flags, &source.catalogue.by_city, |it| it.city)
}

pub(super) fn by_region(source: Source<'_>) -> Section {
    list(source, 0x1_1800, &source.catalogue.by_region, |_| ())
}

pub(super) fn by_country(source: Source<'_>) -> Section {
    let flags = source.either(0xC_000E, 0x1_1000);
    list(source, flags, &source.catalogue.by_country, |_| ())
}

/// A record is marked where the name changes, and where its `group` does. A device gets whole
/// records, and a PC only their numbers.
fn list<K: PartialEq>(
    source: Source<'_>,
    flags: usize,
    uses: &[Use],
    group: impl Fn(&Use) -> K,
) -> Section {
    let Catalogue { names, streets, .. } = source.catalogue;
    let new_names = marked(uses, |it| names.likeness(streets[it.street].name));
    let marks = new_names.zip(marked(uses, group));
    let listed = marks.map(|((it, has_new_name), (_, has_new_group))| Listed {
        street: it.street,
        has_new_name,
        is_marked: has_new_name || has_new_group,
    });

    match source.audience {
        Audience::Device => records(source, flags, listed),
        Audience::Pc => {
            let rows = listed.map(|it| [2 * (it.street + 1) + usize::from(it.is_marked)]);
            Section::of(flags, [marked_width(streets)], rows)
        }
    }
}

fn records(source: Source<'_>, flags: usize, listed: impl Iterator<Item = Listed>) -> Section {
    let row = |it: Listed| {
        let item = source.catalogue.streets[it.street];
        let label = with_mark(item.label, LABEL, it.is_marked);
        let string = source.offset(item);
        [item.tile, label, string, 0, it.has_new_name.into()]
    };

    let widths = [source.tile, LABEL, source.string, 1, 1];
    Section::of(flags, widths, listed.map(row))
}
