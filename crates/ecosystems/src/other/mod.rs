//! The little that Ambit knows of ecosystems which it does not support yet, as plain data.
//!
//! When one gets a folder of its own, its rows move there.

mod files;

pub(crate) use files::PACKAGING;
