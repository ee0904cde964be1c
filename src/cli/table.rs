//! Rows as aligned columns.

use std::io;

use super::Stdout;

/// Prints rows with their columns aligned: to the right if all below the first row are numbers.
pub fn print(out: Stdout<'_>, rows: &[Vec<String>]) -> io::Result<()> {
    let rows: Vec<Vec<String>> = rows
        .iter()
        .map(|row| {
            row.iter()
                .map(|cell| cell.replace(char::is_control, " "))
                .collect()
        })
        .collect();
    let column = |index: usize| rows.iter().filter_map(move |row| row.get(index));
    let layout = |index: usize| {
        let is_numeric = rows.len() > 1
            && column(index)
                .skip(1)
                .all(|cell| cell.is_empty() || cell.parse::<f64>().is_ok());
        (
            column(index)
                .map(|cell| cell.chars().count())
                .max()
                .unwrap_or(0)
                .min(200),
            is_numeric,
        )
    };
    let layouts: Vec<(usize, bool)> = (0..rows.first().map_or(0, Vec::len)).map(layout).collect();
    for row in &rows {
        let pad = |(cell, &(width, right)): (&String, &(usize, bool))| {
            if right {
                format!("{cell:>width$}")
            } else {
                format!("{cell:width$}")
            }
        };
        writeln!(
            out,
            "{}",
            row.iter()
                .zip(&layouts)
                .map(pad)
                .collect::<Vec<_>>()
                .join("  ")
                .trim_end()
        )?;
    }
    Ok(())
}
