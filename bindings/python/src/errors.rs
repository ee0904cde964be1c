//! The library's errors and warnings, as those of Python.

use std::io;

use mortile::nds::InvalidValue;
use mortile::{Error, ErrorKind};
use pyo3::prelude::*;

use crate::cli::common::flags::FLAGS;

const MODULE: &str = "mortile._errors";

pub trait OrRaise<T> {
    /// Turns an error into the exception of its kind.
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for mortile::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| exception(class_of(&error), &error.to_string()))
    }
}

impl<T> OrRaise<T> for Result<T, InvalidValue> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|cause| invalid(cause.to_string()))
    }
}

/// The exception for a request that cannot be met as it stands.
pub fn invalid(message: impl AsRef<str>) -> PyErr {
    exception("InvalidError", message.as_ref())
}

fn class_of(error: &Error) -> &'static str {
    if let Error::Io { source, .. } = error
        && source.kind() == io::ErrorKind::NotFound
    {
        return "MissingFileError";
    }

    match error.kind() {
        ErrorKind::Io => "IoError",
        ErrorKind::Damaged => "DamagedError",
        ErrorKind::NewerFormat => "NewerFormatError",
        ErrorKind::WrongPatch => "WrongPatchError",
        ErrorKind::Input => "InputError",
        ErrorKind::Exists => "ExistsError",
        ErrorKind::Invalid => "InvalidError",
        ErrorKind::NoRoute => "NoRouteError",
        ErrorKind::NotFound => "NotFoundError",
        _ => "Error",
    }
}

fn exception(class: &str, message: &str) -> PyErr {
    Python::attach(|py| match instance(py, class, message) {
        Ok(exception) => PyErr::from_value(exception),
        Err(failure) => failure,
    })
}

/// Issues a `DataWarning` for each message.
pub fn warn(py: Python<'_>, messages: impl IntoIterator<Item = impl AsRef<str>>) -> PyResult<()> {
    for message in messages {
        let warning = instance(py, "DataWarning", message.as_ref())?;
        py.import("warnings")?.call_method1("warn", (warning,))?;
    }
    Ok(())
}

fn instance<'py>(py: Python<'py>, class: &str, message: &str) -> PyResult<Bound<'py, PyAny>> {
    py.import(MODULE)?
        .call_method1(class, (with_keywords(message),))
}

/// Replaces each setting that a message names with its keyword argument, which is named like its flag.
pub fn with_keywords(message: &str) -> String {
    let mut message = message.to_owned();
    for (setting, flag) in FLAGS {
        let keyword = flag.trim_start_matches('-').replace('-', "_");
        message = message.replace(setting, &format!("`{keyword}`"));
    }
    message
}
